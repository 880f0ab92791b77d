import type { Body } from "../../read-body.js";

/** Header values, by their names in lower case. */
export type HeaderRecord = Record<string, string>;

/** One HTTP request to one address. */
export interface Hop {
  url: URL;
  method: string;
  headers: HeaderRecord;
  body?: string;
  signal: AbortSignal;
  /** Whether the answer may be silent for any length of time. */
  patient?: boolean;
  /** Whether it may be sent again when its socket closes before any reply. */
  repeatable?: boolean;
  /** Whether a redirect has led here by another origin, so that nothing of the user's may be added. */
  abroad?: boolean;
}

export interface Reply {
  /** 0 for a redirect in a browser, which hides all about it. */
  status: number;
  headers: HeaderRecord;
  body: Body;
  /** Where the reply came from, if `fetch` followed redirects itself. */
  redirectedTo?: URL;
}
