import { join } from "node:path";
import { expect, test } from "vitest";
import { typeErrors } from "../support/typescript.js";

const PROGRAM = `
import { createMCPClient } from "@ai-sdk/mcp";
import { createMCPClient as createMCPClient1 } from "ai-sdk-mcp-1.0";
import * as v2 from "@modelcontextprotocol/client";
import type { Transport as Transport1 } from "@modelcontextprotocol/sdk/shared/transport.js";
import type { StreamableHTTPClientTransport as Http1 } from "@modelcontextprotocol/sdk/client/streamableHttp.js";
import type { StdioServerTransport as Stdio1 } from "@modelcontextprotocol/sdk/server/stdio.js";
import type { InMemoryTransport, Transport } from "../../sdk/index.js";
import type { SSEClientTransport, StreamableHTTPClientTransport } from "../../sdk/client.js";
import type { StdioClientTransport, StdioServerTransport } from "../../sdk/stdio.js";

declare const ours: InMemoryTransport | SSEClientTransport | StreamableHTTPClientTransport | StdioClientTransport;
declare const forServers: StdioServerTransport;
export const first: Transport1[] = [ours, forServers];
export const second: v2.Transport[] = [ours, forServers];
await createMCPClient({ transport: ours });
await createMCPClient1({ transport: ours });

declare const theirs: Transport1 | Http1 | Stdio1 | v2.Transport | v2.StreamableHTTPClientTransport;
export const taken: Transport = theirs;
`;

test("the types of our transports and of theirs fit each other", () => {
  const path = join(import.meta.dirname, "fit.ts");
  expect(typeErrors([path], { virtual: { [path]: PROGRAM } })).toEqual([]);
});
