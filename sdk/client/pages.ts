import { SdkError, SdkErrorCode } from "../../runtime/errors.js";

/** The items of every page of a list. An empty cursor is a cursor; one that comes twice would never end. */
export async function* allPages<Page extends { nextCursor?: string }, Item>(
  list: (params: { cursor?: string }) => Promise<Page>,
  itemsOf: (page: Page) => Item[],
  maxPages = Infinity,
): AsyncGenerator<Item, void> {
  const seen = new Set<string>();
  for (let cursor: string | undefined; ;) {
    const page: Page = await list({ cursor });
    yield* itemsOf(page);
    cursor = page.nextCursor;
    if (cursor === undefined) return;
    if (seen.has(cursor))
      throw new SdkError(SdkErrorCode.InvalidResult, `The server gave the cursor ${JSON.stringify(cursor)} twice`);
    if (seen.add(cursor).size >= maxPages)
      throw new SdkError(SdkErrorCode.LimitExceeded, `The server's list has more than ${maxPages} pages`);
  }
}
