import { spawn } from "node:child_process";
import { StdioClientTransport } from "mcpgen/stdio";
import { expect, test, vi } from "vitest";

const launch = vi.hoisted(() => vi.fn());
vi.mock("cross-spawn", () => ({ default: launch }));

// The platform is pretended: this shows what is asked of cross-spawn, not that Windows runs it.
test("on Windows a launcher goes through cross-spawn, with one PATH", async ({ onTestFinished }) => {
  const platform = vi.spyOn(process, "platform", "get").mockReturnValue("win32");
  onTestFinished(() => platform.mockRestore());
  launch.mockImplementation(() => spawn(process.execPath, ["-e", "process.stdin.resume()"]));
  const transport = new StdioClientTransport({ command: "npx.cmd", args: ["a & b"], env: { Path: "C:\\bin" } });
  await transport.start();
  await transport.close();
  const [command, args, { env, shell, detached }] = launch.mock.calls[0];
  expect([command, args, env.Path, env.PATH, shell, detached]).toEqual([
    "npx.cmd",
    ["a & b"],
    "C:\\bin",
    undefined,
    undefined,
    false,
  ]);
});
