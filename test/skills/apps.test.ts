import { readFileSync } from "node:fs";
import { join } from "node:path";
import { transform } from "esbuild";
import { isMcpUiResourceMeta, isMcpUiToolMeta } from "mcpgen/extensions/apps";
import * as library from "mcpgen/server";
import { expect, test } from "vitest";
import { root } from "../support/files.js";
import { connect, saidIn, WAYS } from "../support/peers.js";

async function documentedServer() {
  const [, source] = /^```ts\n(.*?)^```/ms.exec(readFileSync(join(root, "docs/apps.md"), "utf8"));
  const { code } = await transform(source, { loader: "ts", format: "cjs" });
  const module = {};
  new Function("require", "module", code)((name) => ({ "mcpgen/server": library })[name], module);
  return module.exports.server;
}

test.for(WAYS)("the documented app's tool leads to its view on $version over $via", async (way) => {
  const client = await connect(await documentedServer(), way);
  const [{ name, _meta }] = (await client.listTools()).tools;
  expect([_meta.ui, { resourceUri: 1 }].map((ui) => isMcpUiToolMeta(ui))).toEqual([true, false]);

  const [view] = (await client.readResource({ uri: _meta.ui.resourceUri })).contents;
  expect(view).toMatchObject({ uri: "ui://clock/face.html", mimeType: "text/html;profile=mcp-app" });
  expect(view.text).toMatch(/^<!doctype html>/);
  expect(isMcpUiResourceMeta(view._meta.ui)).toBe(true);
  expect(Date.parse(saidIn(await client.callTool({ name })))).not.toBeNaN();
});
