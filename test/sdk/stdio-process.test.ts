import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { text } from "node:stream/consumers";
import { StdioClientTransport } from "mcpgen/stdio";
import { expect, test, vi } from "vitest";
import { root } from "../support/files.js";
import { eventually, notification } from "../support/raw.js";

const shell = (script, options) => new StdioClientTransport({ command: "sh", args: ["-c", script], ...options });
const ps = (...args) => spawnSync("ps", args, { encoding: "utf8" }).stdout.trim();
const runs = (pid) => /^[^Z]/.test(ps("-o", "stat=", "-p", String(pid)));

/** A host whose server has a child that ignores the end of input and SIGTERM, and ends by itself after a minute. */
async function hostWith(setUp, onTestFinished) {
  const server = { command: "sh", args: ["-c", "trap '' TERM; sleep 60 & echo $!; wait"], shutdownGraceMs: 100 };
  const program = `import { StdioClientTransport } from "mcpgen/stdio";
    ${setUp};
    const transport = new StdioClientTransport(${JSON.stringify(server)});
    transport.onmessage = (pid) => console.log(JSON.stringify([pid, process.eventNames().filter((name) => /^SIG(INT|TERM|HUP)/.test(String(name)))]));
    await transport.start();`;
  const options = { cwd: root, detached: true, stdio: ["ignore", "pipe", "inherit"] };
  const host = spawn(process.execPath, ["--input-type=module", "-e", program], options);
  onTestFinished(() => void host.kill("SIGKILL"));
  const [pid, listened] = JSON.parse((await once(host.stdout, "data"))[0]);
  return { host, pid, listened };
}

test.concurrent.for(["SIGINT", "SIGTERM", "SIGKILL"])(
  "%s ends a host as it would without us, and all of its server too",
  async (signal, { expect, onTestFinished }) => {
    const { host, pid, listened } = await hostWith("", onTestFinished);
    expect([runs(pid), listened]).toEqual([true, []]);
    process.kill(-host.pid, signal);
    expect(await once(host, "exit")).toEqual([null, signal]);
    await vi.waitFor(() => expect(runs(pid)).toBe(false), { timeout: 30_000, interval: 250 });
  },
);

test.concurrent("a host that handles a signal keeps its server", async ({ expect, onTestFinished }) => {
  const { host, pid } = await hostWith(
    'process.on("SIGINT", () => setTimeout(console.log, 2200, "on"))',
    onTestFinished,
  );
  process.kill(-host.pid, "SIGINT");
  expect([String(await once(host.stdout, "data")), runs(pid)]).toEqual(["on\n", true]);
});

test("close leaves no watchdog behind", async () => {
  const transport = shell("cat");
  await transport.start();
  const watched = () => ps("-A", "-ww", "-o", "args=").includes(`mcpgen-watchdog ${transport.pid} `);
  expect(watched()).toBe(true);
  await transport.close();
  await eventually(() => expect(watched()).toBe(false));
});

test("stderr that nobody reads blocks nothing, is bounded, and still explains a failure", async () => {
  const transport = shell("head -c 9000000 /dev/zero >&2; echo last words >&2; echo 1; cat", { stderr: "pipe" });
  await new Promise((onmessage) => Object.assign(transport, { onmessage }).start());
  await eventually(() => expect(transport.describeFailure()).toMatch(/last words$/));
  await transport.close();
  expect(Math.floor((await text(transport.stderr)).length / 2 ** 20)).toBe(4);
});

test("restart gives a fresh server without closing", async () => {
  const transport = Object.assign(shell("cat"), { onclose: vi.fn(), onmessage: vi.fn() });
  await transport.start();
  const first = transport.pid;
  await transport.restart();
  await transport.send(notification("initialized"));
  await eventually(() => expect(transport.onmessage).toHaveBeenCalledWith(notification("initialized")));
  expect([runs(first), transport.onclose.mock.calls]).toEqual([false, []]);

  const restarting = expect(transport.restart()).rejects.toThrow("closed");
  await transport.close();
  await restarting;
  expect([runs(transport.pid), transport.onclose.mock.calls.length]).toEqual([false, 1]);
});
