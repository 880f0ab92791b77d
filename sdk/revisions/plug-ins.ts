// Takes in the `extension` and `revision` values of generated code.
import { isObject, type Guard } from "../../runtime/validate/guards.js";
import { CODE_FORMAT, type Extension, type Revision } from "../../runtime/validate/plug-in.js";
import type { MethodInfo } from "../../runtime/validate/protocol.js";
import { CLIENT_CAPABILITIES, PROTOCOL_VERSION } from "./meta-keys.js";
import type { Fields } from "./types.js";

function assertFormat(value: unknown, name: "extension" | "revision", part: string): void {
  if (!isObject(value) || typeof value.format !== "number" || (value.format === CODE_FORMAT && !value[part])) {
    throw new TypeError(`The option ${name}s takes the \`${name}\` that a generated index.ts exports`);
  }
  if (value.format === CODE_FORMAT) return;
  const fix = value.format > CODE_FORMAT ? "Upgrade mcpgen, or generate it" : "Generate it";
  throw new TypeError(
    `This ${name} has code format ${value.format}, and this library reads ${CODE_FORMAT}. ${fix} again with this mcpgen`,
  );
}

export function assertReadable(extensions: readonly Extension[], revisions: readonly Revision[]): void {
  for (const revision of revisions) assertFormat(revision, "revision", "protocol");
  const owners = new Map<string, string>();
  for (const extension of extensions) {
    assertFormat(extension, "extension", "id");
    for (const method of Object.keys(extension.methods)) {
      const owner = owners.get(method) ?? extension.id;
      if (owner !== extension.id)
        throw new TypeError(`The extensions ${owner} and ${extension.id} both have ${method}`);
      owners.set(method, owner);
    }
  }
}

/** Also accepts a value that fits once the library's own fields are taken away, or filled in. */
function whateverEnvelope(guard: Guard, fill: (value: Fields) => Fields, ownKeys: string[]): Guard {
  return (value) => {
    if (guard(value)) return true;
    if (value !== undefined && !isObject(value)) return false;
    const bare = Object.entries(value ?? {}).filter(([key]) => !ownKeys.includes(key));
    return (value !== undefined && guard(Object.fromEntries(bare))) || guard(fill(value ?? {}));
  };
}

const fillParams = (params: Fields): Fields => ({
  ...params,
  _meta: { [PROTOCOL_VERSION]: "", [CLIENT_CAPABILITIES]: {}, ...(params._meta as Fields) },
});
const fillResult = (result: Fields): Fields => ({ resultType: "complete", ...result });
const fillCacheable = (result: Fields): Fields => ({ ttlMs: 0, cacheScope: "private", ...fillResult(result) });

/** An extension's schema is written for one revision's envelope, or for none, and is spoken in that of each. */
export function withOpenEnvelope(extension: Extension): Extension {
  const open = (info: MethodInfo): MethodInfo => ({
    ...info,
    isParams: whateverEnvelope(info.isParams, info.kind === "request" ? fillParams : (params) => params, ["_meta"]),
    isResult:
      info.isResult &&
      whateverEnvelope(info.isResult, info.cacheable ? fillCacheable : fillResult, ["_meta", "resultType"]),
  });
  const methods = Object.entries(extension.methods).map(([name, info]) => [name, open(info)] as const);
  return { ...extension, methods: Object.fromEntries(methods) };
}
