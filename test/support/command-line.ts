import { Readable } from "node:stream";
import { format } from "node:util";
import { vi } from "vitest";
import { main } from "../../generator/cli/main.js";

/** Runs the command line in this process, which saves loading the generator for each case. */
export async function command(args, { cwd = process.cwd(), input = "", terminal = false } = {}) {
  const outcome = { stdout: "", stderr: "" };
  const stdin = Object.assign(Readable.from([Buffer.from(input)]), { isTTY: terminal });
  const spies = [
    vi.spyOn(process, "stdin", "get").mockReturnValue(stdin),
    vi.spyOn(console, "log").mockImplementation((...parts) => (outcome.stdout += `${format(...parts)}\n`)),
    vi.spyOn(console, "error").mockImplementation((...parts) => (outcome.stderr += `${format(...parts)}\n`)),
    vi.spyOn(process.stdout, "write").mockImplementation((text, done) => ((outcome.stdout += text), done?.(), true)),
  ];
  const before = { cwd: process.cwd(), isTTY: process.stderr.isTTY };
  process.chdir(cwd);
  process.stderr.isTTY = terminal;
  try {
    return { code: await main(args), ...outcome };
  } finally {
    process.chdir(before.cwd);
    process.stderr.isTTY = before.isTTY;
    for (const spy of spies) spy.mockRestore();
  }
}
