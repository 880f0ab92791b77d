// Runs the official suite against the programs in test/programs, for each revision that it has requirements for.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { fileURLToPath } from "node:url";

const cwd = fileURLToPath(new URL(".", import.meta.url));
const REVISIONS = ["2025-11-25", "2026-07-28"];

// Only the suite needs Node 22. The programs run on the Node that runs this.
async function passes(role, revision, ...target) {
  const suite = ["node_modules/@modelcontextprotocol/conformance/dist/index.js", role, ...target];
  const options = ["--requirements", revision, "--expected-failures", "expected-failures.yml"];
  const child = spawn("node_modules/node/bin/node", [...suite, ...options], { cwd, stdio: "inherit" });
  const [code] = await once(child, "close");
  return { role, revision, passed: code === 0 };
}

const server = spawn(process.execPath, ["../programs/conformance-server.js", "0"], {
  cwd,
  stdio: ["ignore", "pipe", "inherit"],
});
const outcomes = [];
try {
  const [url] = await once(server.stdout, "data", { signal: AbortSignal.timeout(30_000) });
  for (const revision of REVISIONS) {
    outcomes.push(await passes("server", revision, "--url", String(url).trim()));
    outcomes.push(
      await passes("client", revision, "--command", `"${process.execPath}" ../programs/conformance-client.js`),
    );
  }
} finally {
  server.kill();
}
console.table(outcomes);
process.exitCode = outcomes.every(({ passed }) => passed) ? 0 : 1;
