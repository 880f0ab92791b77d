import type { Implementation } from "../../../generated/revisions.js";
import type { IncomingRequest } from "../../../runtime/rpc/incoming.js";
import { structureBytesOf } from "../../../runtime/transport/parse-message.js";
import { isObject } from "../../../runtime/validate/guards.js";
import type { Dialect, Terms } from "../../revisions/dialect.js";
import type { Fields } from "../../revisions/types.js";
import type { ServerCore } from "../core.js";

/** What a client says of itself in `initialize`. */
export interface Claims {
  capabilities: Fields;
  clientInfo: Fields;
}

const MAX_NAME_CHARS = 100;

/** So many times the limit may be taken by the objects of what is kept. Ordinary claims stay below that. */
const MAX_GROWTH = 8;

/** Only what may still fit is encoded, as a text has at least as many bytes as characters. */
function sizeOf(value: unknown, maxBytes: number): number {
  const json = JSON.stringify(value);
  if (json.length > maxBytes) return json.length;
  return Math.max(new TextEncoder().encode(json).length, structureBytesOf(json) / MAX_GROWTH);
}

/** As many members as fit, the smallest first. */
function fitting(fields: Fields, maxBytes: number): Fields {
  const sized = Object.entries(fields).map((member) => ({ member, size: sizeOf(member, maxBytes) }));
  const kept = sized.sort((one, other) => one.size - other.size).filter(({ size }) => (maxBytes -= size) >= 0);
  return Object.fromEntries(kept.map(({ member }) => member));
}

/** The claims of an `initialize`, cut to `maxBytes`. The client's icons and description go before any capability does. */
export function claimsIn(params: Fields | undefined, maxBytes: number, onlost: () => void): Claims {
  const capabilities = isObject(params?.capabilities) ? params.capabilities : {};
  const clientInfo = isObject(params?.clientInfo) ? params.clientInfo : {};
  if (sizeOf([capabilities, clientInfo], maxBytes) <= maxBytes) return { capabilities, clientInfo };
  // Spelled out anew, as a slice would keep the whole of a long text alive.
  const [name, version] = [clientInfo.name, clientInfo.version].map((text) =>
    typeof text === "string" ? [...text.slice(0, MAX_NAME_CHARS)].join("") : "",
  );
  const kept = fitting(capabilities, maxBytes - sizeOf([name, version], maxBytes));
  if (Object.keys(kept).length < Object.keys(capabilities).length) onlost();
  const rest = fitting(clientInfo, maxBytes - sizeOf([kept, name, version], maxBytes));
  return { capabilities: kept, clientInfo: { name, version, ...rest } };
}

/** Over HTTP one caller can open many sessions, so each keeps only so much of what it is told. */
export function keptOf(
  params: Fields | undefined,
  { method, info }: IncomingRequest,
  core: ServerCore,
): Fields | undefined {
  if (method !== "initialize") return undefined;
  if (!info?.requestInfo) return params;
  const { maxInitializeBytes = 8192 } = core.options;
  const message = `A client's capabilities take more than ${maxInitializeBytes} bytes (maxInitializeBytes); the largest are left out`;
  return { ...claimsIn(params, maxInitializeBytes, () => core.warn(message)) };
}

/** The terms that the checked params of `initialize` state. A `ping` that comes before it states none. */
export function termsStatedIn(params: Fields | undefined, dialect: Dialect, server: object): Terms {
  const client = params?.capabilities as object | undefined;
  return { dialect, declared: { client, server }, peer: params?.clientInfo as Implementation | undefined };
}
