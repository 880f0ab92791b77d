import { expect, test } from "vitest";
import { example, notesOverHttp, notesOverStdio } from "./support/examples.js";
import { run } from "./support/processes.js";

test.for(["stdio", "http"])("the client shows the notes server over %s", async (via) => {
  const files = { "plan.md": "Buy milk" };
  const { command, args } = notesOverStdio(files);
  const target = via === "http" ? [String(await notesOverHttp(files))] : [command, ...args];
  const { code, stdout } = await run(process.execPath, example("client", ...target));
  expect([code, stdout.trim().split("\n")]).toEqual([
    0,
    [
      "notes speaks 2026-07-28",
      "tool write_note",
      "tool search_notes",
      "tool delete_note",
      "prompt summarize",
      "resource notes:///plan",
    ],
  ]);
});

test("the progress example is cancelled at its third step", async () => {
  const { code, stdout } = await run(process.execPath, example("progress"));
  const steps = [1, 2, 3].map((step) => `client: ${step} of 100`);
  expect([code, stdout.trim().split("\n").sort()]).toEqual([
    0,
    [...steps, "client: That is enough", "server: stopped"],
  ]);
});
