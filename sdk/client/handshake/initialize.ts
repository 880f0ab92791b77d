// https://modelcontextprotocol.io/specification/2025-11-25/basic/lifecycle
import type { CallOptions } from "../../../runtime/rpc/outgoing.js";
import type { Terms } from "../../revisions/dialect.js";
import type { Result } from "../../revisions/types.js";
import type { Link } from "../link.js";
import { mismatch, offeredIn } from "../mismatch.js";

export async function initialize(link: Link, options: CallOptions): Promise<Terms> {
  const { pipeline } = link;
  const { info: clientInfo, capabilities, catalog } = pipeline;
  const protocolVersion = catalog.handshake[0]!;
  const call = { method: "initialize", params: { protocolVersion, capabilities, clientInfo } };
  const route = catalog.dialect(protocolVersion).toSend(call.method, "request", "client");
  const result = await pipeline
    .intercept(call, (params) => link.exchange(route, params, options))
    .catch((error) => {
      const offered = offeredIn(error);
      throw offered ? mismatch(catalog, offered, error) : error;
    });
  const { protocolVersion: version, serverInfo: peer, instructions, ...rest } = result as Result<"initialize">;
  if (!catalog.handshake.includes(version)) throw mismatch(catalog, version);
  const declared = { client: capabilities, server: rest.capabilities };
  return { dialect: catalog.dialect(version), declared, peer, instructions };
}
