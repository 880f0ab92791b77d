import { readFileSync } from "node:fs";
import { relative, resolve } from "node:path";
import type { Metafile, Plugin } from "esbuild";

/**
 * The sources of each shared chunk. Few, because every file costs start-up time; but a front has its own, so that a
 * bundler can leave it out whole.
 */
const CHUNKS: Record<string, RegExp> = {
  runtime: /^runtime\/(?!transport\/node\/)|^generated\/(revisions|runtime)\.ts/,
  core: /^generated\/(spoken|protocols)\.ts|^sdk\/(revisions|pipeline|schema|timing|encoding|uri-template)\/|^sdk\/(both-sides|http\/[^/]+$)/,
  client: /^sdk\/client\//,
  server: /^sdk\/(server|features)\//,
  "http-client": /^sdk\/http\/client\//,
  "http-server": /^sdk\/http\/server\//,
};
export const CHUNK_ENTRIES = Object.keys(CHUNKS).map((name) => ({ in: `chunk:${name}`, out: `discarded/${name}` }));

/**
 * esbuild makes a chunk of the sources that the same entries reach. So each of our chunks becomes an entry too, and an
 * entry that reaches one of its sources is made to reach them all. `graph` is from a build without this plugin.
 */
export function wholeChunks(graph: Metafile["inputs"], entries: string[]): Plugin {
  const importsOf = (source: string, kind: string): string[] =>
    graph[source]!.imports.filter((one) => one.kind === kind && !one.external).map((one) => one.path);
  const loadedBy = (sources: string[]): string[] => {
    const reached = new Set(sources);
    for (const source of reached) for (const path of importsOf(source, "import-statement")) reached.add(path);
    return [...reached];
  };
  const importsOfChunks = (sources: string[]): string[] =>
    Object.keys(CHUNKS)
      .filter((name) => loadedBy(sources).some((source) => CHUNKS[name]!.test(source)))
      .map((name) => `import "chunk:${name}";`);

  const eager = loadedBy(entries);
  const lazy = Object.keys(graph).flatMap((source) => importsOf(source, "dynamic-import"));
  return {
    name: "whole-chunks",
    setup(bundler) {
      bundler.onResolve({ filter: /^chunk:/ }, ({ path }) => ({ path: path.split(":")[1], namespace: "chunk" }));
      bundler.onLoad({ filter: /./, namespace: "chunk" }, ({ path: name }) => {
        const sources = eager.filter((source) => CHUNKS[name]!.test(source));
        const imports = sources.map((source) => `import ${JSON.stringify(resolve(source))};`);
        return { contents: [...imports, ...importsOfChunks(sources)].join("\n"), resolveDir: "." };
      });
      bundler.onLoad({ filter: /\.ts$/, namespace: "file" }, ({ path }) => {
        const source = relative(".", path).replaceAll("\\", "/");
        if (!entries.includes(source) && !lazy.includes(source)) return;
        return { contents: [readFileSync(path, "utf8"), ...importsOfChunks([source])].join("\n"), loader: "ts" };
      });
    },
  };
}
