import { readFileSync } from "node:fs";
import { join } from "node:path";
import { text as textOf } from "node:stream/consumers";
import { StdioClientTransport } from "mcpgen/stdio";
import { expect, test, vi } from "vitest";
import { root, scratch } from "../support/files.js";
import { connectOver, ERAS, failure, HANDSHAKE, saidIn } from "../support/peers.js";
import { run, start } from "../support/processes.js";
import { eventually, hello, request } from "../support/raw.js";

const program = join(root, "test/programs/stdio-server.js");
const node = (args, options) =>
  new StdioClientTransport({ command: process.execPath, args, stderr: "ignore", ...options });
const shell = (script, options) => node(["-c", script, process.execPath, program], { command: "sh", ...options });
const lines = (...messages) => messages.map((message) => `${JSON.stringify(message)}\n`).join("");

test.for(ERAS)("what a handler prints goes to stderr on %s", async (version) => {
  const transport = node([program], { stderr: "pipe" });
  const stderr = textOf(transport.stderr);
  const client = await connectOver(transport, { version });
  await client.callTool({ name: "print" });
  await client.close();
  expect([await stderr, client.errors]).toEqual(["logged\nwritten\n", []]);
});

test("a banner on stdout is reported, and the client goes on", async () => {
  const client = await connectOver(shell('echo Welcome; exec "$0" "$1"'));
  await client.ping();
  expect(client.errors).toMatchObject([failure("INVALID_MESSAGE", "Welcome")]);
});

test("env is laid over a safe base", async ({ onTestFinished }) => {
  vi.stubEnv("SECRET", "hidden");
  onTestFinished(() => vi.unstubAllEnvs());
  const client = await connectOver(node([program], { env: { MODE: "x" } }));
  const env = JSON.parse(saidIn(await client.callTool({ name: "env" })));
  expect([env.MODE, env.PATH, env.SECRET]).toEqual(["x", process.env.PATH, undefined]);
});

test("a line over the limit fails its own call, in either direction", async () => {
  const client = await connectOver(node([program], { env: { LIMIT: "2000" }, maxMessageBytes: 3000 }));
  const repeat = (args) => client.callTool({ name: "repeat", arguments: args });
  await expect(repeat({ n: 1, pad: "x".repeat(200_000) })).rejects.toMatchObject(
    failure(-32600, "2000 bytes (maxMessageBytes)"),
  );
  await expect(repeat({ n: 200_000 })).rejects.toMatchObject(
    failure("INVALID_MESSAGE", "3000 bytes (maxMessageBytes)"),
  );
  expect(saidIn(await repeat({ n: 2 }))).toBe('"xx"');
});

test("the limit is 64 MiB by default", async () => {
  const client = await connectOver(node([program]));
  const padded = (mebibytes) =>
    client.callTool({ name: "repeat", arguments: { n: 0, pad: "x".repeat(mebibytes * 2 ** 20) } });
  expect(saidIn(await padded(63))).toBe('""');
  await expect(padded(64)).rejects.toThrow("67108864 bytes");
});

test("when the client closes its pipes during a call, the handler is aborted and the server exits", async () => {
  const marker = join(scratch(), "marker");
  const server = start(process.execPath, [program]);
  server.child.stdin.write(
    lines(request(1, "initialize", hello()), request(2, "tools/call", { name: "hang", arguments: { marker } })),
  );
  await eventually(() => expect(server.stdout).toContain("still here"));
  for (const pipe of server.child.stdio) pipe.destroy();
  expect([await server.exited, readFileSync(marker, "utf8")]).toEqual([0, "aborted"]);
});

test("requests piped in are answered, also where code generation is forbidden", async () => {
  const calls = [3, "3"].map((n, id) => request(id, "tools/call", { name: "repeat", arguments: { n } }));
  const input = lines(request("hello", "initialize", hello()), ...calls);
  const { code, stdout } = await run(process.execPath, ["--disallow-code-generation-from-strings", program], { input });
  const results = Object.fromEntries(
    stdout
      .trim()
      .split("\n")
      .map(JSON.parse)
      .map(({ id, result }) => [id, result]),
  );
  expect([code, saidIn(results[0]), results[1].isError]).toEqual([0, '"xxx"', true]);
});

test("close ends a launcher's child that ignores the end of input and SIGTERM", async () => {
  const file = join(scratch(), "pid");
  const stubborn = `process.on("SIGTERM", () => {}); setInterval(() => {}, 1000); fs.writeFileSync(${JSON.stringify(file)}, "" + process.pid)`;
  const client = await connectOver(shell(`"$0" -e '${stubborn}' & "$0" "$1"; wait`, { shutdownGraceMs: 100 }));
  const pid = await eventually(() => Number(readFileSync(file, "utf8")) || expect.fail());
  const state = async () => (await run("ps", ["-o", "stat=", "-p", String(pid)])).stdout.trim();
  expect(await state()).toMatch(/^[RSD]/);
  await client.close();
  await eventually(async () => expect(await state()).toMatch(/^(Z.*)?$/));
});

test("a command that cannot run fails connect with its cause", async () => {
  await expect(connectOver(node([], { command: "no-such-command" }))).rejects.toThrow(/no-such-command.*ENOENT/);
  await expect(connectOver(shell("echo Missing API key >&2; exit 3"))).rejects.toThrow(/code 3.*\nMissing API key/);
});

test("a server that exits on anything but initialize is started again", async () => {
  const picky =
    'read -r first; case "$first" in *\\"initialize\\"*) { printf "%s\\n" "$first"; cat; } | "$0" "$1";; *) exit 1;; esac';
  const client = await connectOver(shell(picky));
  expect([client.getNegotiatedProtocolVersion(), await client.ping()]).toEqual([HANDSHAKE, {}]);
});

test("a server that dies rejects the pending calls", async () => {
  const transport = node([program]);
  const client = await connectOver(transport);
  client.onclose = vi.fn();
  const call = client.callTool({ name: "hang" });
  process.kill(transport.pid, "SIGKILL");
  await expect(call).rejects.toMatchObject(failure("CONNECTION_CLOSED", "SIGKILL"));
  expect(client.onclose).toHaveBeenCalledOnce();
});
