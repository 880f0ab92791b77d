import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { COMMANDS } from "../generator/cli/commands.js";
import { ANNOTATING_KEYWORDS, ASSERTING_KEYWORDS } from "../generator/model/parse-node.js";
import { root } from "./support/files.js";
import { run } from "./support/processes.js";
import { errorsInSnippets } from "./support/typescript.js";

const pages = ["README.md", "CONTRIBUTING.md", ...readdirSync(join(root, "docs")).map((name) => `docs/${name}`)]
  .filter((path) => path.endsWith(".md"))
  .map((path) => ({ path, text: readFileSync(join(root, path), "utf8") }));

test("every TypeScript block of the docs compiles", () => {
  const snippets = pages.flatMap(({ path, text }) =>
    [...text.matchAll(/^```ts\n(.*?)^```/gms)].map(([, code], index) => [
      `${path.replace(/\W/g, "-")}-${index + 1}`,
      `${code}export {};`,
    ]),
  );
  expect(snippets.length).toBeGreaterThan(0);
  expect(errorsInSnippets(Object.fromEntries(snippets))).toEqual([]);
});

test("every relative link leads to a file", () => {
  const links = pages.flatMap(({ path, text }) =>
    [...text.matchAll(/\]\((?!https?:|#)([^)#]+)/g)].map(([, target]) => join(dirname(path), target)),
  );
  expect(links.length).toBeGreaterThan(0);
  expect(links.filter((link) => !existsSync(join(root, link)))).toEqual([]);
});

test("every link to a section leads to a heading", () => {
  const anchorsOf = (file) =>
    (readFileSync(join(root, file), "utf8").match(/(?<=^#+ ).*/gm) ?? []).map((heading) =>
      heading
        .toLowerCase()
        .replace(/[^\w -]/g, "")
        .replaceAll(" ", "-"),
    );
  const links = pages.flatMap(({ path, text }) =>
    [...text.matchAll(/\]\((?!https?:)([^)#]*)#([^)]+)/g)].map(([, target, anchor]) => {
      return { path, file: target ? join(dirname(path), target) : path, anchor };
    }),
  );
  expect(links.length).toBeGreaterThan(0);
  expect(links.filter(({ file, anchor }) => !anchorsOf(file).includes(anchor))).toEqual([]);
});

test("the table of methods is current", async () => {
  const { code, stderr } = await run(process.execPath, ["--import", "tsx", "scripts/method-table.ts", "--check"]);
  expect([code, stderr]).toEqual([0, ""]);
});

test("the CLI reference has every command and option", () => {
  const { text } = pages.find(({ path }) => path === "docs/cli.md");
  const names = Object.entries(COMMANDS).flatMap(([name, { options }]) => [`mcpgen ${name}`, ...Object.keys(options)]);
  expect(names.filter((name) => !text.includes(name))).toEqual([]);
});

test("the docs list exactly the keywords that the generator takes", () => {
  const { text } = pages.find(({ path }) => path === "docs/generator.md");
  const table = /### Keywords\n\n(.*?)\n\n/s.exec(text)[1];
  const listed = [...table.matchAll(/`(.+?)`/g)].map(([, keyword]) => keyword);
  expect(listed.sort()).toEqual([...ASSERTING_KEYWORDS, ...ANNOTATING_KEYWORDS].sort());
});
