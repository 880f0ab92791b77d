import { readFileSync } from "node:fs";
import { SourceMap } from "node:module";
import { join, resolve } from "node:path";
import { build } from "esbuild";
import { expect, test } from "vitest";
import { root } from "../support/files.js";
import { run } from "../support/processes.js";

/** Each add-on's sources and libraries. */
const ADD_ONS = {
  auth: /^sdk\/(auth[./]|node\/login\/(?!browser-login))|\b(jose|oauth4webapi)\b/,
  otel: /^sdk\/otel[./]|@opentelemetry/,
  tasks: /^(sdk|generated)\/(extensions\/)?tasks[./]/,
  skills: /^(sdk|generated)\/(extensions\/)?skills[./]|\byaml\b/,
  "http server": /^sdk\/http\/server\/|^node:http$/,
  "http client": /^sdk\/http\/client\//,
  generator: /^generator\/(?!migrate\/)|\b(ts-morph|prettier|handlebars)\b/,
  migrate: /^generator\/migrate\//,
};
const addOnsIn = (sources) => Object.keys(ADD_ONS).filter((name) => sources.some((one) => ADD_ONS[name].test(one)));

// The build puts a comment with the path of each source before its code.
const SOURCE = /^\/\/ (\S+\.[cm]?[jt]s)$/;
const linesOf = (file) => readFileSync(resolve(root, file), "utf8").split("\n");
const sourcesIn = (lines) => lines.flatMap((line) => SOURCE.exec(line)?.[1] ?? []);

const OPTIONS = { bundle: true, format: "esm", platform: "node", write: false, tsconfigRaw: "{}", logLevel: "error" };
const bundle = (options) => build({ ...OPTIONS, absWorkingDir: root, outfile: "out.js", metafile: true, ...options });
const moduleOf = (contents) => ({ contents, resolveDir: root });

/** The sources and packages that a bundler keeps of a program. */
async function bundled(program) {
  const { outputFiles, metafile } = await bundle({ stdin: moduleOf(program), sourcemap: true });
  const [map, code] = outputFiles.map(({ text }) => text);
  const origins = new SourceMap(JSON.parse(map));
  const { inputs } = metafile.outputs["out.js"];
  const kept = Object.keys(inputs).filter((path) => inputs[path].bytesInOutput > 0);
  const lines = new Map(kept.filter((path) => path.startsWith("dist/")).map((path) => [path, linesOf(path)]));
  const sources = code.split("\n").flatMap((text, line) => {
    const { originalSource, originalLine, generatedLine } = origins.findEntry(line, text.length);
    // Only top-level statements count, and no imports: one of Node's stays in a bundle even when nothing uses it.
    if (generatedLine !== line || !/^(?!import )\w/.test(text)) return [];
    const before = lines.get(originalSource)?.slice(0, originalLine) ?? [];
    return sourcesIn([before.findLast((one) => SOURCE.test(one)) ?? ""]);
  });
  return [...new Set([...kept.filter((path) => !lines.has(path)), ...sources])];
}

/** The sources and packages that are evaluated as soon as these modules are imported. */
async function loaded(...names) {
  const stdin = moduleOf(names.map((name) => `import "./dist/${name}.js";`).join(""));
  const { inputs } = (await bundle({ stdin, packages: "external", ignoreAnnotations: true })).metafile;
  const reached = new Set(["<stdin>"]);
  for (const path of reached) {
    for (const one of inputs[path]?.imports ?? []) if (one.kind === "import-statement") reached.add(one.path);
  }
  return [...reached].flatMap((path) => (path.startsWith("dist/") ? sourcesIn(linesOf(path)) : path));
}

const STDIO_SERVER = 'export { McpServer } from "mcpgen/server"; export { serveStdio } from "mcpgen/stdio";';

test.for([
  ["a stdio server", STDIO_SERVER, []],
  [
    "a stdio client",
    'export { Client } from "mcpgen/client"; export { StdioClientTransport } from "mcpgen/stdio";',
    [],
  ],
  ["an HTTP client", 'export * from "mcpgen/client";', ["http client"]],
  ["an HTTP server", 'export * from "mcpgen/server"; export { serveHttp } from "mcpgen/node";', ["http server"]],
  ["a traced server", `${STDIO_SERVER} export * from "mcpgen/otel";`, ["otel"]],
])("the bundle of %s holds only the add-ons that it uses", async ([, program, expected]) => {
  expect(addOnsIn(await bundled(program))).toEqual(expected);
});

// The HTTP fronts are exports of mcpgen/server and mcpgen/client, so each is loaded with its own side.
test.for([
  [["sdk/index", "generated/2026-07-28/index"], []],
  [["sdk/server", "sdk/stdio", "sdk/node"], ["http server"]],
  [["sdk/client"], ["http client"]],
  [["sdk/otel"], ["otel"]],
  [["generator/bin"], ["generator"]],
])("%j loads only %j", async ([entries, expected]) => {
  expect(addOnsIn(await loaded(...entries))).toEqual(expected);
});

test("require loads no package and no add-on either", async () => {
  const script = `for (const name of ["", "/server", "/stdio", "/node"]) require("mcpgen" + name);
    console.log(JSON.stringify(Object.keys(require.cache)))`;
  const files = JSON.parse((await run(process.execPath, ["--input-type=commonjs", "-e", script])).stdout);
  expect(files.filter((file) => !file.startsWith(join(root, "dist/cjs")))).toEqual([]);
  const code = files.map((file) => readFileSync(file, "utf8")).join("");
  expect(code).toContain("McpServer");
  expect(code.match(/OAUTH_\w+|ERR_JOSE\w+|mcp\.method\.name/g)).toBeNull();
});
