import fc from "fast-check";
import { validate } from "mcpgen/generator";
import { expect, test } from "vitest";
import { SEED } from "../support/arbitraries.js";
import { command } from "../support/command-line.js";
import { scratch } from "../support/files.js";
import { info } from "../support/peers.js";
import { hello, notification, request, stateless } from "../support/raw.js";

const result = (id, result) => ({ jsonrpc: "2.0", id, result });
const lines = (messages) =>
  messages.map((message) => `${typeof message === "string" ? message : JSON.stringify(message)}\n`).join("");
const check = (content, options) => validate({ file: "trace", input: [content].flat(), ...options });

const audio = { content: [{ type: "audio", data: '\\"}é😀', mimeType: "audio/wav" }] };
const trace = [
  request(0, "initialize", hello("2025-06-18", { roots: {} })),
  result(0, { protocolVersion: "2024-11-05", capabilities: { tools: {} }, serverInfo: info }),
  notification("initialized"),
  request(1, "tools/call", { name: "a" }),
  request(1, "roots/list"),
  result(1, { roots: [] }),
  result(1, audio),
];

test("it infers the revision, pairs results with requests, and says where a message would be valid", async () => {
  const cwd = scratch({ "trace.jsonl": lines(trace) });
  const { code, stdout } = await command(["validate", "trace.jsonl"], { cwd });
  expect(code).toBe(1);
  expect(stdout).toMatch(
    /^trace\.jsonl:7: \/result\/content\/0\/type: .* \(in 2024-11-05; valid in 2025-11-25, 2025-06-18, 2025-03-26\)\n7 messages .*, 1 invalid\.\n$/,
  );
  const piped = (...flags) =>
    command(["validate", "-", "--json", ...flags], { input: lines(trace) }).then(({ code, stdout }) => [
      code,
      JSON.parse(stdout),
    ]);
  expect(await piped()).toMatchObject([
    1,
    { file: "stdin", invalid: 1, problems: [{ line: 7, pointer: "/result/content/0/type" }] },
  ]);
  expect(await piped("--revision", "2025-06-18")).toMatchObject([0, { messages: 7, problems: [] }]);
});

test("each stateless request names its own revision", async () => {
  const { problems, revisions } = await check(
    lines([request(1, "tools/call", stateless({ name: "a" })), result(1, { resultType: "complete", content: 42 })]),
  );
  expect([revisions, problems]).toMatchObject([["2026-07-28"], [{ line: 2, pointer: "/result/content", validIn: [] }]]);
  expect(
    (await check(lines([request(1, "tools/list", stateless({}, {}, "2099-01-01"))]))).problems[0].message,
  ).toContain("--revision");
});

const utf16 = (text) => Buffer.from(text, "utf16le");

test.for([
  ["a byte-order mark", Buffer.from(`\uFEFF${lines(trace)}`)],
  ["UTF-16", utf16(`\uFEFF${lines(trace)}`)],
  ["big-endian UTF-16 with no mark", utf16(lines(trace)).swap16()],
  ["CRLF and blank lines", Buffer.from(lines(trace).replaceAll("\n", "\r\n\r\n").trim())],
  ["pretty-printed messages", Buffer.from(trace.map((message) => JSON.stringify(message, null, 2)).join("\n"))],
  ["an array", Buffer.from(JSON.stringify(trace))],
  ["a pretty-printed array", Buffer.from(JSON.stringify(trace, null, "\t"))],
  ["an array with no indentation", Buffer.from(JSON.stringify(trace, null, "\t").replaceAll("\t", ""))],
])("%s reads the same, in any chunks", async ([, bytes]) => {
  const withoutLines = ({ problems, ...counts }) => [counts, problems.map(({ line, ...problem }) => problem)];
  const expected = withoutLines(await check(lines(trace)));
  const same = async (size) => {
    const chunks = Array.from({ length: Math.ceil(bytes.length / size) }, (_, index) =>
      bytes.subarray(index * size, (index + 1) * size),
    );
    expect(withoutLines(await check(chunks))).toEqual(expected);
  };
  await fc.assert(fc.asyncProperty(fc.integer({ min: 1, max: 200 }), same), {
    seed: SEED,
    numRuns: 20,
    examples: [[1]],
  });
});

test("in a pretty-printed message, the line is that of the fault", async () => {
  const text = JSON.stringify(request(1, "tools/call", { name: 5 }), null, 2);
  expect((await check(text)).problems).toMatchObject([{ line: 6, pointer: "/params/name", revision: "2025-11-25" }]);
});

test("each broken line is reported, and the next is still read", async () => {
  const broken = ["[info] starting", '{"jsonrpc":', '{"a":"open', "{", "42", "[".repeat(600) + "]".repeat(600)];
  const ping = request(1, "ping");
  const { problems, messages } = await check(lines(broken.flatMap((line) => [line, ping])));
  expect([messages, problems.map(({ line }) => line)]).toEqual([12, [1, 3, 5, 7, 9, 11]]);
  expect(problems.at(-1).message).toContain("512");
  expect((await check(JSON.stringify([ping]).slice(0, -1))).invalid).toBe(1);
});

test("a banner does not turn a list into a batch, and an unknown revision is not guessed at", async () => {
  expect(await check(`Starting\n${JSON.stringify(trace, null, 2)}`)).toMatchObject({ messages: 8, invalid: 2 });
  const { problems } = await check(lines(trace.slice(0, 2)).replace("2024-11-05", "05.11.2024"));
  expect(problems).toMatchObject([{ line: 2, pointer: "/result/protocolVersion" }]);
});

test("input that cannot be read is named", async () => {
  await expect(check(" \n")).rejects.toThrow("no message");
  await expect(check([Buffer.from('{}\n{"a":"\xe9"}', "latin1")])).rejects.toThrow(
    "trace:2: this line is not valid UTF-8",
  );
  await expect(check("{}", { revision: "1999" })).rejects.toThrow("no such revision");
  expect(await command(["validate", "none.json"])).toMatchObject({
    code: 1,
    stderr: "mcpgen: none.json: no such file or folder\n",
  });
});
