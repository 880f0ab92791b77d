import { expect, test } from "vitest";
import { bin, run } from "../support/processes.js";
import { request } from "../support/raw.js";

test("a trace far larger than the heap is checked", async () => {
  const pad = "x".repeat(400);
  const input = Array.from({ length: 400_000 }, (_, id) =>
    JSON.stringify(request(id, "tools/call", { name: pad })),
  ).join("\n");
  const { code, stdout } = await run(process.execPath, ["--max-old-space-size=80", bin, "validate", "-"], { input });
  expect([code, stdout]).toEqual([0, "400000 messages (2025-11-25), 0 invalid.\n"]);
});
