import { explain } from "./explain.js";
import { isObject, own, type Guard } from "./guards.js";
import type { Issue, Validation } from "./issues.js";
import type { MethodInfo, Protocol, Side } from "./protocol.js";
import type { Shape, Shapes } from "./shape.js";

/**
 * The issues of a value, or `undefined` if it has none. Only a value that fails its guard is walked, and only then
 * are the shapes read, which may have to be built.
 */
function issuesOf(
  guard: Guard,
  shape: Shape,
  value: unknown,
  holder: { readonly shapes?: Shapes },
): Issue[] | undefined {
  try {
    if (guard(value)) return undefined;
    const issues = value === undefined ? [{ path: "", message: "is required" }] : explain(shape, value, holder.shapes!);
    // The two disagree only about what JSON cannot carry, such as an inherited property.
    return issues.length > 0 ? issues : [{ path: "", message: "is not plain JSON data" }];
  } catch (error) {
    if (error instanceof RangeError) return [{ path: "", message: "is circular or nested too deeply" }];
    throw error;
  }
}

export function validateDefinition<T>(
  definitions: { guards: Readonly<Record<string, Guard>>; shapes: Shapes },
  name: string,
  value: unknown,
): Validation<T> {
  const guard = own(definitions.guards, name);
  if (!guard) throw new TypeError(`This revision has no definition named ${JSON.stringify(name)}`);
  const issues = issuesOf(guard, name, value, definitions);
  return issues ? { ok: false, issues } : { ok: true, value: value as T };
}

/** The table's row for a method, if `sender` may send it as a message of that kind. */
export function findMethod(
  protocol: Protocol,
  method: string,
  kind: MethodInfo["kind"],
  sender: Side,
): MethodInfo | undefined {
  // No inherited property has a `kind`, so a method named "constructor" is not found.
  const info = protocol.methods[method];
  return info?.kind === kind && !info.embedded && info.senders.includes(sender) ? info : undefined;
}

export function paramsIssues(protocol: Protocol, info: MethodInfo, params: unknown): Issue[] | undefined {
  const row = info.addedParams?.find((added) => !added.isParams(params)) ?? info;
  return issuesOf(row.isParams, row.params, params, row.shapes ? row : protocol);
}

/** Checks a result by its request: the revision's result tag, or else the request's params, say which one it must be. */
export function resultIssues(
  protocol: Protocol,
  info: MethodInfo,
  result: unknown,
  params?: unknown,
): Issue[] | undefined {
  const { resultTag } = protocol;
  const holder = info.shapes ? info : protocol;
  const tag = resultTag && !info.embedded && isObject(result) ? result[resultTag.key] : undefined;
  if (resultTag && typeof tag === "string" && tag !== resultTag.usual) {
    const announced = info.alternatives?.find((alternative) => alternative.tag === tag);
    if (announced) return issuesOf(announced.isResult, announced.result, result, announced.shapes ? announced : holder);
    const tags = [resultTag.usual, ...(info.alternatives ?? []).flatMap((alternative) => alternative.tag ?? [])];
    return [{ path: `/${resultTag.key}`, message: `must be ${tags.map((one) => `"${one}"`).join(" or ")}` }];
  }
  const issues = issuesOf(info.isResult!, info.result!, result, holder);
  if (!issues) return undefined;
  // A receiver may decline the invitation, so the usual result stays valid.
  const invited = info.alternatives?.find(({ tag, param }) =>
    param === undefined ? tag === undefined : isObject(params) && params[param] !== undefined,
  );
  return invited ? issuesOf(invited.isResult, invited.result, result, invited.shapes ? invited : holder) : issues;
}
