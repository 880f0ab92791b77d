import { InMemoryTransport } from "mcpgen";
import { describe, expect, test } from "vitest";
import { fixturesOf, generatedCode, oracleOf, revisions } from "../support/revisions.js";

const pathsOf = (verdict) => (verdict.ok ? [] : verdict.issues.map(({ path }) => path));

/** Calls the one generated method that sends `method`, found by trying each. */
function send(stub, method, params) {
  const prototype = Object.getPrototypeOf(stub);
  const spy = { $request: (name) => name, $notify: (name) => name };
  const names = Object.getOwnPropertyNames(prototype).filter((name) => name !== "constructor");
  return stub[names.find((name) => prototype[name].call(spy) === method)](params);
}

describe.each(revisions)("%s", async (revision) => {
  const { methods, validate, validateMessage, ClientStub, ServerStub } = await generatedCode(revision);
  const fixtures = fixturesOf(revision);
  const cases = (kind) =>
    Object.entries(fixtures.methods).flatMap(([method, all]) => all[kind].map((one) => ({ method, ...one })));
  const call = (method, params) => ({ jsonrpc: "2.0", id: methods[method].result && 1, method, params });
  const answer = (method, params, result) =>
    validateMessage({ jsonrpc: "2.0", id: 1, result }, { request: { method, params } });

  test("every method has a valid and an invalid fixture", () => {
    const covered = Object.entries(fixtures.methods).filter(([, { valid, invalid }]) => valid.length && invalid.length);
    expect(covered.map(([method]) => method).sort()).toEqual(Object.keys(methods).sort());
  });

  test.for(cases("valid"))("$method: $name", async ({ method, params, result }) => {
    const info = methods[method];
    expect(info.isParams(params)).toBe(true);
    expect(result !== undefined).toBe(info.kind === "request");
    if (info.embedded) return expect(info.isResult(result)).toBe(true);
    if (result) expect(pathsOf(answer(method, params, result))).toEqual([]);

    for (const sender of info.senders) {
      expect(pathsOf(validateMessage(call(method, params), { sender }))).toEqual([]);
      const received = [];
      const handlers = { [method]: (got) => (received.push(got), result) };
      const stubs = [new ClientStub(handlers), new ServerStub(handlers)];
      const pair = InMemoryTransport.createLinkedPair();
      await Promise.all(stubs.map((stub, index) => stub.connect(pair[index])));
      expect(await send(stubs[sender === "client" ? 0 : 1], method, params)).toEqual(result);
      await stubs[0].close();
      expect(received).toEqual([params]);
    }
  });

  test.for(cases("invalid"))("$method refuses: $name", ({ method, path, ...fixture }) => {
    const { params, result } = fixture;
    const info = methods[method];
    const part = "result" in fixture ? "result" : "params";
    if (!info.embedded) {
      const verdict = part === "result" ? answer(method, params, result) : validateMessage(call(method, params));
      return expect(pathsOf(verdict)).toContain(`/${part}${path}`);
    }
    if (part === "result") expect(pathsOf(validate(info.result, result))).toContain(path);
    else expect(pathsOf(validate("InputRequest", { method, params }))).toContain(`/params${path}`);
  });

  const oracle = oracleOf(revision);
  test.for(fixtures.definitions)("$definition: $name", ({ definition, value, path }) => {
    const paths = pathsOf(validate(definition, value));
    expect(paths).toEqual(path === undefined ? [] : expect.arrayContaining([path]));
    expect(oracle.accepts(definition, value)).toBe(path === undefined);
  });
});
