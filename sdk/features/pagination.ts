import { ErrorCode, McpError } from "../../runtime/errors.js";
import type { MaybePromise } from "../../runtime/async/maybe-promise.js";
import { textFromBase64, toBase64 } from "../encoding/base64.js";
import type { Slot } from "./registry.js";

export interface PageRequest {
  /** The result's property that holds the items. */
  list: string;
  cursor: string | undefined;
  pageSize: number;
}

/** The position of the next entry and, if that lists several resources, the URI of the last one given. */
type Place = [position: number, afterUri?: string];

function placeOf({ list, cursor }: PageRequest): Place {
  if (cursor === undefined) return [0];
  try {
    const [itsList, position, afterUri] = JSON.parse(textFromBase64(cursor)) as [string, ...Place];
    if (itsList === list && Number.isInteger(position) && typeof (afterUri ?? "") === "string")
      return [position, afterUri];
  } catch {
    // Refused below, like any other cursor that this list did not give.
  }
  throw new McpError(ErrorCode.InvalidParams, "Invalid cursor: it did not come from this list");
}

function indexFrom(slots: readonly Slot<unknown>[], position: number): number {
  let [low, high] = [0, slots.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (slots[middle]!.position < position) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** One page of a list. An item that exists throughout is given exactly once, whatever else comes and goes. */
export async function paginate<Entry>(
  slots: readonly Slot<Entry>[],
  request: PageRequest,
  itemsOf: (entry: Entry) => MaybePromise<object[]>,
): Promise<never> {
  const { list, pageSize } = request;
  const [from, afterUri] = placeOf(request);
  const items: object[] = [];
  const page = (...next: Place | []): never =>
    ({ [list]: items, nextCursor: next.length > 0 ? toBase64(JSON.stringify([list, ...next])) : undefined }) as never;

  for (let index = indexFrom(slots, from); index < slots.length; index++) {
    const { position, entry } = slots[index]!;
    let own = (await itemsOf(entry)) as { uri: string }[];
    if (position === from && afterUri) own = own.filter(({ uri }) => uri > afterUri);
    const room = pageSize - items.length;
    const fits = own.length <= room;
    if (!fits && room === 0) return page(position);
    // A callback's order may change between pages, so what does not fit in one goes by URI.
    if (!fits) own = own.toSorted((a, b) => (a.uri < b.uri ? -1 : 1)).slice(0, room);
    for (const item of own) items.push(item);
    if (!fits) return page(position, own.at(-1)!.uri);
  }
  return page();
}
