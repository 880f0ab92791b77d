import { readdirSync } from "node:fs";
import { join } from "node:path";
import { add } from "mcpgen/generator";
import { expect, test } from "vitest";
import { copyOfCheckout } from "../support/checkout.js";
import { scratch, writeTree } from "../support/files.js";
import { run } from "../support/processes.js";
import { revisions, schemaOf } from "../support/revisions.js";
import { object, ref } from "../support/small-schema.js";
import { typeErrors } from "../support/typescript.js";

/** The newest schema, with a content type and two methods more. One of them has no result by its name. */
function invented() {
  const schema = schemaOf(revisions.at(-1));
  const { $defs } = schema;
  const method = (name, params) =>
    object({
      ...$defs.CallToolRequest.properties,
      method: { const: name },
      params: object({ _meta: ref("RequestMetaObject"), ...params }),
    });
  $defs.SpinRequest = method("wheels/spin", { turns: { type: "integer" } });
  $defs.SpinResult = object({ resultType: { type: "string" }, angle: { type: "number" } });
  $defs.StopRequest = method("wheels/stop");
  $defs.VideoContent = object({ type: { const: "video" }, url: { type: "string" } });
  $defs.ClientRequest.anyOf.push(ref("SpinRequest"), ref("StopRequest"));
  $defs.ContentBlock.anyOf.push(ref("VideoContent"));
  return schema;
}

const usage = `
  import { InMemoryTransport, SUPPORTED_PROTOCOL_VERSIONS } from "mcpgen";
  import { isVideoContent } from "mcpgen/2027-03-01";
  import { Client } from "mcpgen/client";
  import { Server } from "mcpgen/server";

  const info = { name: "a", version: "1" };
  const server = new Server(info, { capabilities: { tools: {} }, supportedProtocolVersions: ["draft", ...SUPPORTED_PROTOCOL_VERSIONS] });
  server.setRequestHandler("wheels/spin", ({ params }) => ({ angle: params.turns * 360 }));
  server.setRequestHandler("tools/call", () => ({ content: [{ type: "video", url: "a:b" }] }));
  for (const supportedProtocolVersions of [undefined, ["2026-07-28"], ["draft"]]) {
    const client = new Client(info, { supportedProtocolVersions });
    const [near, far] = InMemoryTransport.createLinkedPair();
    await server.connect(far);
    await client.connect(near);
    const spun = await client.request({ method: "wheels/spin", params: { turns: 2 } }).then(({ angle }) => angle.toFixed(), ({ code }) => code);
    const [block] = (await client.callTool({ name: "film" })).content;
    console.log(client.getNegotiatedProtocolVersion(), spun, block?.type, isVideoContent(block));
    // @ts-expect-error: turns is a number
    void (() => client.request({ method: "wheels/spin", params: { turns: "2" } }));
  }
`;

test("an added revision is importable, negotiable and typed, with no hand edit", { timeout: 600_000 }, async () => {
  const cwd = copyOfCheckout();
  writeTree(cwd, { "next.json": invented(), "test/fixtures/.keep": "", "usage.ts": usage, "usage.js": usage });
  const mcpgen = (...args) => run(process.execPath, ["--import", "tsx", "generator/bin.ts", ...args], { cwd });

  const { code, stdout, stderr } = await mcpgen("add", "next.json", "--revision", "2027-03-01");
  expect([code, stderr]).toEqual([0, ""]);
  expect(stdout).toContain("# From 2026-07-28 to 2027-03-01\n\n## Methods\n\n- Added `wheels/spin`");
  expect([...stdout.matchAll(/^- (\(\w+\) \S+):/gm)].map(([, task]) => task)).toEqual([
    "(capability) wheels/spin",
    "(result) wheels/stop",
    "(capability) wheels/stop",
    "(fixture) test/fixtures/2027-03-01/methods.json",
    "(conversion) ContentBlock",
  ]);
  expect((await mcpgen("add", "next.json", "--revision", "draft")).stdout).toContain("not negotiated by default");
  writeTree(cwd, { "widgets.json": { $defs: { Widget: object({ size: { type: "number" } }) } } });
  expect(await mcpgen("add", "widgets.json", "--extension", "com.example/widgets")).toMatchObject({
    code: 0,
    stderr: "",
  });
  const probe = 'console.log((await import("mcpgen/extensions/widgets")).isWidget({ size: 1 }))';
  expect((await run(process.execPath, ["--input-type=module", "-e", probe], { cwd })).stdout).toBe("true\n");
  expect((await mcpgen("generate", "--check")).code).toBe(0);

  expect(typeErrors([join(cwd, "usage.ts")], { options: { paths: {} } })).toEqual([]);
  expect((await run(process.execPath, ["usage.js"], { cwd })).stdout.trim().split("\n")).toEqual([
    "2027-03-01 720 video true",
    "2026-07-28 UNSUPPORTED_BY_REVISION text false",
    "draft 720 video true",
  ]);
});

test("a project with no schemas of its own keeps the package's revisions", async () => {
  const cwd = scratch({ "next.json": invented() });
  await add({ cwd, file: "next.json", revision: "draft" });
  for (const folder of ["schema", "generated"])
    expect(readdirSync(join(cwd, folder))).toEqual(expect.arrayContaining([...revisions, "draft"]));
});
