// https://modelcontextprotocol.io/specification/2026-07-28/basic/transports/streamable-http
import { ErrorCode, McpError } from "../../../runtime/errors.js";
import { andThen, type MaybePromise } from "../../../runtime/async/maybe-promise.js";
import { messageText } from "../../../runtime/transport/message-text.js";
import type { Message, Transport } from "../../../runtime/transport/transport.js";
import type { JsonSchema } from "../../schema/index.js";
import type { Server } from "../../server/server.js";
import { versionNamedIn } from "../../revisions/revisions.js";
import * as mirror from "../headers.js";
import type { HeaderMap } from "./exchange.js";
import { eventText } from "./events.js";
import type { Outlet } from "./outlet.js";
import type { Servers } from "./servers.js";
import type { Visit } from "./visit.js";

const STATUS_BY_CODE: Record<number, number> = {
  [ErrorCode.MethodNotFound]: 404,
  [ErrorCode.HeaderMismatch]: 400,
  [ErrorCode.MissingRequiredClientCapability]: 400,
  [ErrorCode.UnsupportedProtocolVersion]: 400,
};

function statusOf({ error }: Message): number {
  if (!error) return 200;
  // A handler's error may have any data.
  const path = (error.data as { issues?: { path?: unknown }[] } | undefined)?.issues?.[0]?.path;
  const badEnvelope = error.code === ErrorCode.InvalidParams && typeof path === "string" && path.startsWith("/_meta");
  return badEnvelope ? 400 : (STATUS_BY_CODE[error.code] ?? 200);
}

/** A connection that lasts for one request. */
class RequestTransport implements Transport {
  onmessage?: Transport["onmessage"];
  onclose?: Transport["onclose"];
  readonly #outlet: Outlet;

  constructor(outlet: Outlet) {
    this.#outlet = outlet;
    // Going away is how a client cancels.
    outlet.onlost = () => this.onclose?.();
  }

  start(): void {}

  send(message: Message): MaybePromise<void> {
    const json = messageText(message);
    if (message.method !== undefined) return this.#outlet.write(eventText(json));
    this.#outlet.challengeFor(message);
    this.#outlet.finish(statusOf(message), json);
    this.onclose?.();
  }

  close(): void {
    this.#outlet.finishEmpty();
  }
}

function assertMirrored(headers: HeaderMap, mirrored: mirror.Mirrored): void {
  for (const [name, value] of mirrored) {
    const header = headers[name];
    if (header === undefined ? !mirror.isRepeatable(value) : mirror.headerHolds(header, value)) continue;
    const unfit = mirror.isUnsafeInteger(value)
      ? "cannot repeat an integer beyond 2^53 - 1"
      : "does not match the body";
    const problem = header === undefined ? "is missing" : unfit;
    throw new McpError(ErrorCode.HeaderMismatch, `The header ${name} ${problem}`);
  }
}

const headerParams = new WeakMap<JsonSchema, mirror.HeaderParams>();

function headerParamsOf(schema: JsonSchema, server: Server): mirror.HeaderParams {
  if (!headerParams.has(schema)) {
    headerParams.set(schema, new Map());
    try {
      headerParams.set(schema, mirror.headerParamsOf(schema));
    } catch (error) {
      server.report(error);
    }
  }
  return headerParams.get(schema)!;
}

/** Checks that the headers repeat the body, so that a proxy and the server act on the same values. Then serves it. */
export function serveStateless(servers: Servers, server: Server, message: Message, visit: Visit): MaybePromise<void> {
  const { headers, info, outlet } = visit;
  const { id, method, params } = message;
  const deliver = (): void => {
    if (outlet.closed) return;
    const transport = new RequestTransport(outlet);
    servers.open(server, transport);
    transport.onmessage!(message, info);
    if (id !== undefined && method !== undefined) return;
    outlet.finish(202);
    transport.onclose!();
  };
  if (id === undefined || method === undefined) return deliver();
  const version = versionNamedIn(params);
  // Without a version that is spoken here, the session's refusal says more than one about headers.
  if (typeof version === "string") assertMirrored(headers, [[mirror.VERSION_HEADER, version]]);
  if (server.core.catalog.stateless.includes(version as string))
    assertMirrored(headers, mirror.standardHeaders(message));

  const schema = method === "tools/call" ? server.core.options.inputSchemaOf?.(params?.name as string) : undefined;
  return andThen(schema, (known) => {
    const named = known && version ? headerParamsOf(known, server) : undefined;
    if (named?.size) assertMirrored(headers, mirror.paramHeaders(named, params!.arguments));
    deliver();
  });
}
