// Runs the tests here on the Node 22 that oidc-provider needs. Usage: run.js [FILE...]
import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";

const cwd = fileURLToPath(new URL(".", import.meta.url));
const files = process.argv.length > 2 ? process.argv.slice(2) : ["*.test.js"];
const options = ["--test", "--test-concurrency=1", "--test-reporter=spec", "--test-timeout=600000"];
process.exitCode =
  spawnSync("node_modules/node/bin/node", [...options, ...files], { cwd, stdio: "inherit" }).status ?? 1;
