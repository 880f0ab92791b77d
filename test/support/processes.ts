import { spawn } from "node:child_process";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { readJson, root } from "./files.js";

/** Starts a program and gathers its output. It is ended when the test ends. */
export function start(command, args, options = {}) {
  const child = spawn(command, args, { cwd: root, ...options });
  const running = { child, stdout: "", stderr: "", exited: new Promise((resolve) => child.on("close", resolve)) };
  child.stdout.setEncoding("utf8").on("data", (text) => (running.stdout += text));
  child.stderr.setEncoding("utf8").on("data", (text) => (running.stderr += text));
  child.stdin.on("error", () => {});
  onTestFinished(() => void child.kill("SIGKILL"));
  return running;
}

export async function run(command, args, { input, ...options } = {}) {
  const running = start(command, args, options);
  running.child.stdin.end(input);
  const code = await running.exited;
  return { code, stdout: running.stdout, stderr: running.stderr };
}

export const bin = join(root, "dist/generator/bin.js");

export const mcpgen = (args, options) => run(process.execPath, [bin, ...args], options);

/** How to start one of the protocol's reference servers, such as "everything". */
export function referenceServer(name, ...args) {
  const folder = join(root, "node_modules/@modelcontextprotocol", `server-${name}`);
  const [entry] = Object.values(readJson(folder, "package.json").bin);
  return { command: process.execPath, args: [join(folder, entry), ...args], stderr: "ignore" };
}
