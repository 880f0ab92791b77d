import type { Issue } from "../../runtime/validate/issues.js";
import type { Entry } from "./read/entry.js";

export interface Place {
  entry: Entry;
  /** The pointer to a member of a batch, or "". */
  member: string;
  /** The revision that it was checked against. */
  revision: string;
}

/** A fault of a message, which may be an earlier one than that which showed it. */
export interface Finding extends Place, Issue {
  /** The other revisions in which the whole message is valid. */
  validIn?: string[];
}

export interface Tally {
  /** Responses whose request was not in the trace. Only their envelope was checked. */
  unpaired: number;
  /** Messages that could be checked in part at most: their schema is not at hand, or the file has shortened them. */
  unchecked: number;
}
