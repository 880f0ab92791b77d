import { readFileSync } from "node:fs";
import { join } from "node:path";
import { tools } from "mcpgen/generator";
import { scratch } from "./files.js";

export const tool = (name, inputSchema = { type: "object" }, more) => ({ name, inputSchema, ...more });

/** Writes the module for a list of tools, and loads it with a client that only notes its calls. */
export async function generated(list, options) {
  const cwd = scratch({ "list.json": { tools: list } });
  const result = await tools({ cwd, from: "list.json", out: "tools.ts", ...options });
  const calls = [];
  const methods = (await import(join(cwd, "tools.ts"))).createTools({ callTool: async (params) => calls.push(params) });
  return { ...result, code: readFileSync(join(cwd, "tools.ts"), "utf8"), methods, calls };
}
