// https://modelcontextprotocol.io/specification/2026-07-28/basic/versioning
import { ErrorCode, hasCode } from "../../../runtime/errors.js";
import type { CallOptions } from "../../../runtime/rpc/outgoing.js";
import type { Terms } from "../../revisions/dialect.js";
import { CLIENT_CAPABILITIES, CLIENT_INFO, PROTOCOL_VERSION, SERVER_INFO } from "../../revisions/meta-keys.js";
import type { Fields, Result } from "../../revisions/types.js";
import type { ClientPipeline, Link } from "../link.js";
import { mismatch, offeredIn } from "../mismatch.js";

const DISCOVER = "server/discover";

/** What every stateless request says about its client. */
export function envelopeOf({ capabilities, info }: ClientPipeline, version: string): Fields {
  return { [PROTOCOL_VERSION]: version, [CLIENT_CAPABILITIES]: capabilities, [CLIENT_INFO]: info };
}

/** Gives the terms of a stateless revision, or nothing if the server names only common versions with a handshake. */
export async function discover(link: Link, options: CallOptions, retryWith?: string): Promise<Terms | undefined> {
  const { pipeline } = link;
  const { catalog, capabilities } = pipeline;
  const asked = retryWith ?? catalog.stateless[0]!;
  const route = catalog.dialect(asked).toSend(DISCOVER, "request", "client");
  let found: Result<typeof DISCOVER> | undefined;
  let offered: string[];
  try {
    const meta = envelopeOf(pipeline, asked);
    const send = (params: Fields | undefined): Promise<Fields> => link.exchange(route, params, options, { meta });
    found = (await pipeline.intercept({ method: DISCOVER, params: {} }, send)) as Result<typeof DISCOVER>;
    offered = found.supportedVersions;
  } catch (error) {
    if (!hasCode(error, ErrorCode.UnsupportedProtocolVersion)) throw error;
    offered = offeredIn(error) ?? [];
  }
  const version = catalog.stateless.find((one) => offered.includes(one));
  if (version && found) {
    const { instructions, _meta } = found;
    const declared = { client: capabilities, server: found.capabilities };
    return { dialect: catalog.dialect(version), declared, peer: _meta?.[SERVER_INFO], instructions };
  }
  if (version && !retryWith) return discover(link, options, version);
  if (!catalog.handshake.some((one) => offered.includes(one))) throw mismatch(catalog, offered);
  return undefined;
}
