import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:net";
import { text } from "node:stream/consumers";
import { after, test } from "node:test";
import { logIn, scratch, startBrowser, startIssuer } from "./stage.js";

function example(name, ...parameters) {
  const env = { ...process.env, NODE_NO_WARNINGS: "1", XDG_CONFIG_HOME: scratch(), BROWSER: "mcpgen-no-such-browser" };
  const child = spawn(process.execPath, [`../../examples/${name}.ts`, ...parameters], { env });
  after(() => child.kill("SIGKILL"));
  return child;
}

const said = async (stream) => String(await once(stream, "data", { signal: AbortSignal.timeout(120_000) }));

test("the example client logs in to the example server, by the URL that it prints", async () => {
  const probe = createServer().listen(0, "127.0.0.1");
  await once(probe, "listening");
  const { port } = probe.address();
  await once(probe.close(), "close");
  const url = await said(example("auth-server", (await startIssuer()).origin, port).stdout);
  const client = example("auth-client", url.trim());
  const [printed, output] = [await said(client.stderr), text(client.stdout)];
  const page = await (await startBrowser())();
  await page.goto(/http:\S+/.exec(printed)[0]);
  await logIn(page);
  assert.equal(await output, "tool show\ntool add\n");
});
