// https://modelcontextprotocol.io/specification/2026-07-28/basic/versioning
import { protocols } from "../../generated/spoken.js";
import { ErrorCode, hasCode, McpError, SdkError, SdkErrorCode } from "../../runtime/errors.js";
import { ignore } from "../../runtime/async/maybe-promise.js";
import { SERVER_INFO } from "../revisions/meta-keys.js";
import { exchange, tell, withMeta, type RequestOptions } from "../pipeline/requests.js";
import { isStateless, isStatelessRefusal, type Terms } from "../revisions/revisions.js";
import { routeToSend } from "../pipeline/routes.js";
import { sleep, withSignals } from "../timing/signals.js";
import type { AnyCall, Fields, Result } from "../revisions/types.js";
import type { ClientSession } from "./session.js";

const SILENCE = Symbol();

function mismatch({ client }: ClientSession, offered: unknown, cause?: unknown): SdkError {
  const { all } = client.versions;
  const message = `No common protocol version: the server offers ${[offered].flat().join(", ")}, and this client speaks ${all.join(", ")}`;
  return new SdkError(SdkErrorCode.NegotiationFailed, message, {
    cause,
    data: { client: all, server: [offered].flat() },
  });
}

function offeredIn(error: unknown): string[] | undefined {
  const { supported } = (error instanceof McpError ? (error.data ?? {}) : {}) as Fields;
  return Array.isArray(supported) ? (supported as string[]) : undefined;
}

function ask(session: ClientSession, version: string, call: AnyCall, options: RequestOptions): Promise<Fields> {
  const route = routeToSend(protocols[version]!, call.method, "request", "client");
  return session.client.intercept(call, (params) => exchange(session, route, params, options));
}

/** Whether a failed probe only says that the server is of the handshake era. */
function betraysOlderServer(error: unknown): boolean {
  if (hasCode(error, SdkErrorCode.HttpError)) return ![401, 403, 429].includes((error.data as Response).status);
  if (error instanceof McpError) return !isStatelessRefusal(error);
  return hasCode(error, SdkErrorCode.InvalidResult) || hasCode(error, SdkErrorCode.InvalidMessage);
}

/** Gives the terms of a stateless revision, or nothing if a handshake should be tried. */
async function discover(
  session: ClientSession,
  options: RequestOptions,
  retryWith?: string,
): Promise<Terms | undefined> {
  const { client } = session;
  const { stateless, handshake } = client.versions;
  const asked = retryWith ?? stateless[0]!;
  let found: Result<"server/discover"> | undefined;
  let offered: string[];
  try {
    const params = withMeta(undefined, session.envelope(asked));
    found = (await ask(session, asked, { method: "server/discover", params }, options)) as Result<"server/discover">;
    offered = found.supportedVersions;
  } catch (error) {
    if (hasCode(error, ErrorCode.UnsupportedProtocolVersion)) offered = offeredIn(error) ?? [];
    else if (!betraysOlderServer(error)) throw error;
    else if (handshake.length > 0) return undefined;
    else throw mismatch(session, "only versions with a handshake", error);
  }
  const version = stateless.find((one) => offered.includes(one));
  if (version && found) {
    const declared = { client: client.capabilities, server: found.capabilities };
    return {
      version,
      protocol: protocols[version]!,
      declared,
      peer: found._meta?.[SERVER_INFO],
      instructions: found.instructions,
    };
  }
  if (version && !retryWith) return discover(session, options, version);
  if (!handshake.some((one) => offered.includes(one))) throw mismatch(session, offered);
  return undefined;
}

export async function initialize(session: ClientSession, options: RequestOptions): Promise<Terms> {
  const { info: clientInfo, capabilities, versions } = session.client;
  const protocolVersion = versions.handshake[0]!;
  const call = { method: "initialize", params: { protocolVersion, capabilities, clientInfo } };
  const result = await ask(session, protocolVersion, call, options).catch((error) => {
    const offered = offeredIn(error);
    throw offered ? mismatch(session, offered, error) : error;
  });
  const { protocolVersion: version, serverInfo: peer, instructions, ...rest } = result as Result<"initialize">;
  if (!versions.handshake.includes(version)) throw mismatch(session, version);
  return {
    version,
    protocol: protocols[version]!,
    declared: { client: capabilities, server: rest.capabilities },
    peer,
    instructions,
  };
}

export async function confirm({ connection }: ClientSession, terms: Terms): Promise<void> {
  connection.transport.setProtocolVersion?.(terms.version);
  if (!isStateless(terms.protocol)) await tell(connection, terms, "client", { method: "notifications/initialized" });
}

/** Finds the newest revision that both sides speak. */
export async function negotiate(session: ClientSession, options: RequestOptions, probe: boolean): Promise<Terms> {
  const { client, connection } = session;
  const { stateless, handshake } = client.versions;
  const { binding } = connection.transport;
  if (handshake.length === 0) return (await discover(session, options))!;
  if (!probe || stateless.length === 0 || binding === "sse") return initialize(session, options);
  if (binding) return (await discover(session, options)) ?? initialize(session, options);

  const settled = new AbortController();
  return withSignals([options.signal, settled.signal], async (signal) => {
    const { probeTimeout = 3000 } = client.options;
    const probing = discover(session, { signal, timeout: Infinity });
    const patience = Math.min(probeTimeout, (options.timeout ?? client.options.timeout ?? Infinity) / 2);
    try {
      const first = await Promise.race([probing, sleep(patience, signal).then(() => SILENCE)]);
      if (typeof first !== "symbol") return first ?? (await initialize(session, options));
      return await afterSilence(session, options, probing);
    } finally {
      settled.abort();
    }
  });
}

/** A server that is only slow to start answers the probe after all, and may still be spoken to statelessly. */
async function afterSilence(
  session: ClientSession,
  options: RequestOptions,
  probing: Promise<unknown>,
): Promise<Terms> {
  let late: unknown;
  probing.then((terms) => (late = terms), ignore);
  const shaking = initialize(session, options);
  await shaking.catch(ignore);
  return (late ? await discover(session, options).catch(() => undefined) : undefined) ?? shaking;
}
