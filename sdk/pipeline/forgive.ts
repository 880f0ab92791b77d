// Reads a peer's fault as it was meant, where that is plain. docs/clients.md lists each.
import { SdkError, SdkErrorCode } from "../../runtime/errors.js";
import { explain } from "../../runtime/validate/explain.js";
import { isObject, own } from "../../runtime/validate/guards.js";
import { summarize, under } from "../../runtime/validate/issues.js";
import { resolve, type Shape } from "../../runtime/validate/shape.js";
import type { Route } from "../revisions/route.js";
import type { Fields } from "../revisions/types.js";
import { repair, repairResult, type Mend } from "./repair.js";

const UNKNOWN = "unknown";

/** Enough to show what is wrong with a list, however many of its items are. */
const MAX_REPORTS = 20;

const named = (text: unknown): unknown => (typeof text === "number" ? String(text) : (text ?? UNKNOWN));

/** By the name of a definition, or of a method for its params. */
const MENDS: Record<string, (value: Fields) => Fields> = {
  Implementation: (info) => ({ ...info, name: named(info.name), version: named(info.version) }),
  InitializeResult: (hello) => ({
    ...hello,
    serverInfo: hello.serverInfo ?? {},
    capabilities: hello.capabilities ?? {},
  }),
  initialize: (hello) => ({ ...hello, clientInfo: hello.clientInfo ?? {}, capabilities: hello.capabilities ?? {} }),
  CreateMessageResult: (message) => ({ ...message, model: named(message.model) }),
  CallToolResult: (result) =>
    result.structuredContent === undefined || result.structuredContent === null
      ? result
      : { ...result, content: result.content ?? [{ type: "text", text: JSON.stringify(result.structuredContent) }] },
};

const mend: Mend = (value, shape) => (typeof shape === "string" && own(MENDS, shape)?.(value)) || value;

export function forgiveParams({ method, info, shapes }: Route, params: unknown): unknown {
  return repair(info.params, isObject(params) ? mend(params, method) : (params ?? undefined), shapes, mend);
}

export function forgiveResult(route: Route, result: unknown, report: (error: unknown) => void): unknown {
  const repaired = repairResult(route, result ?? {}, mend);
  if (!isObject(repaired)) return repaired;
  const isList = route.info.paginated || route.method.endsWith("/list");
  return withDefaults(route, isList ? withoutBadItems(route, repaired, report) : repaired);
}

function withoutBadItems({ method, info, shapes }: Route, page: Fields, report: (error: unknown) => void): Fields {
  const kept = { ...page };
  let reports = 0;
  const fits = (item: unknown, shape: Shape, path: string): boolean => {
    const issues = under(path, explain(shape, item, shapes));
    if (issues.length === 0) return true;
    const name = isObject(item) && typeof item.name === "string" ? JSON.stringify(item.name.slice(0, 200)) : "An item";
    const message = `${name} was left out of ${method}: ${summarize(issues)}`;
    if (reports++ < MAX_REPORTS) report(new SdkError(SdkErrorCode.InvalidResult, message, { data: { issues, item } }));
    return false;
  };
  for (const [key, shape] of Object.entries(resolve(info.result!, shapes).required ?? {})) {
    const [list, { items }] = [page[key], resolve(shape, shapes)];
    if (items && Array.isArray(list)) kept[key] = list.filter((item, index) => fits(item, items, `/${key}/${index}`));
  }
  return kept;
}

/** A result that does not say what it is, or for how long it holds, is complete and not cacheable. */
function withDefaults(route: Route, result: Fields): Fields {
  const { resultTag } = route.protocol;
  if (!resultTag || route.info.embedded) return result;
  const filled: Fields = { ...result, [resultTag.key]: result[resultTag.key] ?? resultTag.usual };
  if (filled[resultTag.key] !== resultTag.usual || !route.cacheable) return filled;
  const ttlMs = filled.ttlMs ?? 0;
  return { ...filled, ttlMs: (ttlMs as number) < 0 ? 0 : ttlMs, cacheScope: filled.cacheScope ?? "private" };
}
