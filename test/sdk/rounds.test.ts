import { execFileSync, spawnSync } from "node:child_process";
import { McpError } from "mcpgen";
import { describe, expect, test, vi } from "vitest";
import { connect, ERAS, failure, form, saidIn, says, serverWith, STATELESS } from "../support/peers.js";
import { rawClient, stateless } from "../support/raw.js";

const capabilities = { elicitation: {}, roots: {} };
const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

/** Calls a tool whose client gives these actions in turn. */
async function play(version, tool, actions = [], args = {}) {
  const asked = [];
  const elicit = ({ params }) => ({ action: actions[asked.push(params.message) - 1] ?? "decline" });
  const client = await connect(serverWith({ tool }), {
    version,
    capabilities,
    handlers: { "elicitation/create": elicit },
  });
  const calling = client.callTool({ name: "tool", arguments: args });
  args.changedByCaller = true;
  return { said: saidIn(await calling), asked };
}

describe.for(ERAS)("on %s", (version) => {
  test("a once that asks may be awaited later, and leaves no rejection unhandled", async () => {
    const tool = async ({ once, elicitInput }) => {
      const early = once("early", () => elicitInput({ ...form(), message: "first" }));
      await elicitInput({ ...form(), message: "second" });
      return says((await early).action);
    };
    expect(await play(version, tool, ["accept"])).toEqual({ said: "accept", asked: ["first", "second"] });
  });

  test("a decline stays with the branch that it was given to", async () => {
    const deleted = [];
    const tool = async ({ once, elicitInput }) => {
      const clean = async ([file, delay]) => {
        await once(`stat ${file}`, () => pause(delay));
        if ((await elicitInput(form())).action === "accept") await once(`delete ${file}`, () => deleted.push(file));
      };
      await Promise.all(Object.entries({ slow: 40, quick: 0 }).map(clean));
      return says((await elicitInput({ ...form(), message: "Done" })).action);
    };
    expect((await play(version, tool, ["accept", "decline"])).asked).toEqual(["?", "?", "Done"]);
    expect(deleted).toEqual(["quick"]);
  });

  test("a key that is used again asks again", async () => {
    const tool = async ({ elicitInput }) => {
      const ask = async () => (await elicitInput(form(), { key: "same" })).action;
      return says([await ask(), await ask()]);
    };
    expect((await play(version, tool, ["accept", "decline"])).said).toBe('["accept","decline"]');
  });

  test("what a catch does about the end of a round is neither asked nor kept", async () => {
    const refund = vi.fn();
    const tool = async ({ once, elicitInput }) => {
      const inner = await once("inner", () =>
        elicitInput(form()).then(
          ({ action }) => action,
          () => "failed",
        ),
      ).catch(() => "failed");
      if (inner !== "failed") return says(inner);
      await Promise.allSettled([once("refund", refund), elicitInput({ ...form(), message: "Sorry" })]);
    };
    expect(await play(version, tool, ["accept"])).toEqual({ said: "accept", asked: ["?"] });
    expect(refund).not.toHaveBeenCalled();
  });

  test("work that fails, or gives no JSON, is not done again", async () => {
    const works = [vi.fn(() => Promise.reject(new McpError(402, "Declined", { card: 1 }))), vi.fn(() => 1n)];
    const tool = async ({ once, elicitInput }) => {
      const [paid, big] = await Promise.all(works.map((work, index) => once(`${index}`, work).catch((error) => error)));
      await elicitInput(form());
      return says([paid instanceof McpError, paid.code, paid.data, big instanceof TypeError]);
    };
    expect((await play(version, tool)).said).toBe('[true,402,{"card":1},true]');
    expect(works.map(({ mock }) => mock.calls.length)).toEqual([1, 1]);
  });

  test("a question is asked once, though a cache spares a wait before it and middleware stamps it", async () => {
    let loaded;
    const server = serverWith({
      async tool({ once, elicitInput }) {
        await once("first", () => 1);
        await (loaded ??= pause(5));
        return says((await elicitInput(form())).action);
      },
    }).use(({ direction, params }, next) =>
      next(
        direction === "outgoing" ? { params: { ...params, _meta: { traceparent: crypto.randomUUID() } } } : undefined,
      ),
    );
    const elicit = vi.fn(() => ({ action: "accept" }));
    const client = await connect(server, { version, capabilities, handlers: { "elicitation/create": elicit } });
    expect(saidIn(await client.callTool({ name: "tool" }))).toBe("accept");
    expect(elicit).toHaveBeenCalledOnce();
  });
});

test("branches that swap places between rounds fail rather than act twice on one answer", async () => {
  const deleted = [];
  let run = 0;
  const tool = async ({ once, elicitInput }) => {
    const files = ++run < 3 ? ["a", "b"] : ["b", "a"];
    const clean = async (file) => {
      if ((await elicitInput(form())).action === "accept") await once(file, () => deleted.push(file));
    };
    await Promise.all(files.map(clean));
    return says(await elicitInput({ ...form(), message: "Done" }));
  };
  await expect(play(STATELESS, tool, ["accept", "decline"])).rejects.toMatchObject(
    failure(-32603, "Give each question a key"),
  );
  expect(deleted).toEqual(["a"]);
});

test("an answer that was given cannot be changed in a later round", async () => {
  const tool = async ({ elicitInput }) =>
    says([(await elicitInput(form(), { key: "a" })).action, (await elicitInput(form(), { key: "b" })).action]);
  const peer = await rawClient(serverWith({ tool }));
  const call = async ({ requestState }, inputResponses) =>
    (await peer.ask("tools/call", stateless({ name: "tool", requestState, inputResponses }, capabilities))).result;
  const second = await call(await call({}), { a: { action: "decline" } });
  expect(Object.keys((await call(second, {})).inputRequests)).toEqual(["b"]);
  expect(saidIn(await call(second, { a: { action: "accept" }, b: { action: "cancel" } }))).toBe('["decline","cancel"]');
});

test("without AsyncLocalStorage, an answer is still spent with its once", () => {
  const program = `
    delete process.getBuiltinModule;
    const [{ InMemoryTransport }, { Client }, { McpServer }] = await Promise.all(["", "/client", "/server"].map((path) => import("mcpgen" + path)));
    const info = { name: "a", version: "1" }, deleted = [], actions = ["accept", "decline", "accept"];
    const server = new McpServer(info), client = new Client(info, { capabilities: { elicitation: {} } });
    server.registerTool("clean", {}, async ({ once, elicitInput }) => {
      for (const file of "abc") await once(file, async () => {
        await new Promise(setImmediate);
        if ((await elicitInput(${JSON.stringify(form())})).action === "accept") deleted.push(file);
      });
      return { content: [] };
    });
    client.setRequestHandler("elicitation/create", () => ({ action: actions.shift() }));
    const [near, far] = InMemoryTransport.createLinkedPair();
    await server.connect(far); await client.connect(near); await client.callTool({ name: "clean" });
    console.log(client.getProtocolEra(), deleted.join());`;
  expect(execFileSync(process.execPath, ["--input-type=module", "-e", program], { encoding: "utf8" })).toBe(
    "modern a,c\n",
  );
});

test("a branch that is awaited later does not end the process, though another rejection still does", () => {
  const program = `
    import { InMemoryTransport } from "mcpgen";
    import { Client } from "mcpgen/client";
    import { McpServer } from "mcpgen/server";
    const info = { name: "a", version: "1" };
    const server = new McpServer(info), client = new Client(info, { capabilities: { roots: {} } });
    server.registerTool("two", {}, async ({ listRoots }) => {
      const [first, second] = [1, 2].map(async () => (await listRoots()).roots);
      return { content: [...(await first), ...(await second)] };
    });
    client.setRequestHandler("roots/list", () => ({ roots: [] }));
    const [near, far] = InMemoryTransport.createLinkedPair();
    await server.connect(far); await client.connect(near); await client.callTool({ name: "two" });
    setTimeout(() => (console.log("alive"), Promise.reject(new Error("A real fault"))));`;
  const ran = spawnSync(process.execPath, ["--input-type=module", "-e", program], { encoding: "utf8" });
  expect(ran).toMatchObject({ status: 1, stdout: "alive\n", stderr: expect.stringContaining("Error: A real fault") });
});

test("a question that never stays the same fails, where as many different ones do not", async () => {
  let runs = 0;
  const restless = ({ elicitInput }) => elicitInput({ ...form(), message: `${++runs}` });
  await expect(play(STATELESS, restless)).rejects.toMatchObject(failure(-32603, "Give it a key"));
  expect(runs).toBe(17);
  const thorough = async ({ elicitInput }) => {
    for (let index = 0; index < 20; index++) await elicitInput({ ...form(), message: `${index}` });
    return says("done");
  };
  expect((await play(STATELESS, thorough)).asked).toHaveLength(20);
});
