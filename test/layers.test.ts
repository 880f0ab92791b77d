import { readFileSync } from "node:fs";
import { join, posix } from "node:path";
import ts from "typescript";
import { expect, test } from "vitest";
import { listTree, root } from "./support/files.js";
import { revisions } from "./support/revisions.js";
import { withoutComments } from "./support/typescript.js";

const FOR_NODE = /^(runtime\/transport\/node\/|sdk\/(node|stdio)[./])/;
const READS_MESSAGES = /^generator\/(validate|tools|add)\//;
const ADD_ON_LIBRARIES = {
  auth: ["oauth4webapi", "jose"],
  otel: ["@opentelemetry/api"],
  skills: ["yaml"],
  schema: ["zod/v4/core", "@valibot/to-json-schema"],
};

/** For each layer, whether one of its files may import a target: a path from the root, or a package. */
const RULES = {
  runtime: (file, target) => /^runtime\//.test(target) || (FOR_NODE.test(file) && /^(node:|cross-spawn$)/.test(target)),
  generated: (file, target) => /^generated\//.test(target) || target === "runtime/codegen.js",
  sdk: (file, target) =>
    /^(sdk|generated|runtime)\//.test(target) ||
    (FOR_NODE.test(file) && /^node:/.test(target)) ||
    ADD_ON_LIBRARIES[file.match(/^sdk\/(?:extensions\/)?(\w+)/)[1]]?.includes(target),
  generator: (file, target) => READS_MESSAGES.test(file) || !/^(sdk|generated|runtime(?!\/validate))\//.test(target),
};

function sourcesOf(layer) {
  return listTree(join(root, layer)).map((path) => [`${layer}/${path}`, readFileSync(join(root, layer, path), "utf8")]);
}

test.for(Object.keys(RULES))("%s imports only what its layer may", (layer) => {
  const imports = sourcesOf(layer).flatMap(([file, text]) =>
    ts.preProcessFile(text, true, true).importedFiles.map(({ fileName }) => {
      return [file, fileName.startsWith(".") ? posix.join(posix.dirname(file), fileName) : fileName];
    }),
  );
  expect(imports.length).toBeGreaterThan(0);
  const leaksNode = (file, target) => FOR_NODE.test(target) && !FOR_NODE.test(file) && !READS_MESSAGES.test(file);
  expect(imports.filter(([file, target]) => !RULES[layer](file, target) || leaksNode(file, target))).toEqual([]);
});

test("the generator, the templates and the runtime name no revision", () => {
  const naming = ["generator", "templates", "runtime"].flatMap(sourcesOf).filter(([file, text]) => {
    const code = file.endsWith(".ts") ? withoutComments(text) : text;
    return revisions.some((revision) => code.includes(revision));
  });
  expect(naming.map(([file]) => file)).toEqual([]);
});

test("no file reaches itself through imports, type imports included", () => {
  const graph = new Map(
    ["runtime", "generated", "sdk", "generator"].flatMap(sourcesOf).map(([file, text]) => {
      const targets = ts.preProcessFile(text, true, true).importedFiles.map(({ fileName }) => fileName);
      const local = targets.filter((target) => target.startsWith("."));
      return [file, local.map((target) => posix.join(posix.dirname(file), target).replace(/\.js$/, ".ts"))];
    }),
  );
  const [cleared, circles] = [new Set(), []];
  const visit = (file, path) => {
    if (path.includes(file)) return circles.push([...path.slice(path.indexOf(file)), file].join(" > "));
    if (cleared.has(file)) return;
    for (const target of graph.get(file) ?? []) visit(target, [...path, file]);
    cleared.add(file);
  };
  for (const file of graph.keys()) visit(file, []);
  expect(graph.get("sdk/client.ts")).toContain("sdk/client/client.ts");
  expect(circles).toEqual([]);
});

test("only the choice of an era asks which one it is", () => {
  const asking = sourcesOf("sdk").filter(([, text]) => /(?<!#)\bisStateless\(/.test(text));
  expect(asking.map(([file]) => file).sort()).toEqual(["sdk/revisions/catalog.ts", "sdk/revisions/revisions.ts"]);
});
