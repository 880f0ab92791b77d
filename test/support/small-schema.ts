import { join } from "node:path";
import { generate } from "mcpgen/generator";
import { fits } from "../../runtime/validate/explain.js";
import { scratch } from "./files.js";

export const ref = (name) => ({ $ref: `#/$defs/${name}` });

export const object = (properties, required = Object.keys(properties)) => ({ type: "object", properties, required });

/** The least that counts as an MCP schema, with one method, plus `definitions`. */
export function smallSchema(definitions = {}) {
  const [jsonrpc, id, method] = [{ const: "2.0" }, { type: ["string", "integer"] }, { type: "string" }];
  const envelopes = {
    JSONRPCRequest: object({ jsonrpc, id, method }),
    JSONRPCNotification: object({ jsonrpc, method }),
    JSONRPCResponse: object({ jsonrpc, id, result: { type: "object" } }),
    JSONRPCError: object({ jsonrpc, id, error: { type: "object" } }),
  };
  return {
    $defs: {
      ...envelopes,
      JSONRPCMessage: { anyOf: Object.keys(envelopes).map(ref) },
      ClientRequest: { anyOf: [ref("EchoRequest")] },
      EchoRequest: object({ method: { const: "echo" }, params: object({ text: { type: "string" } }) }),
      EchoResult: object({ text: { type: "string" } }),
      ...definitions,
    },
  };
}

/** Generates from a schema, given as a value or as a file's content, and gives the output folder. */
export async function generateFrom(schema, options = {}) {
  const cwd = scratch({ "in.json": schema, "package.json": { type: "module" } });
  await generate({ cwd, schema: "in.json", revisions: ["draft"], out: "out", ...options });
  return join(cwd, "out");
}

/** Generates a schema as an extension and loads its code. `verdicts` asks both its guards and its shapes. */
export async function generateExtension(schema, { id = "com.example/widgets", facts, ...options } = {}) {
  const files = { "in.json": schema, "package.json": { type: "module" }, ...(facts && { "methods.json": facts }) };
  const [cwd, warnings] = [scratch(files), []];
  const onWarning = (warning) => warnings.push(warning);
  await generate({ cwd, schema: "in.json", extensions: [id], out: "out", onWarning, ...options });
  const folder = join(cwd, "out", id.split("/").at(-1));
  const [code, { shapes }] = [await import(join(folder, "index.ts")), await import(join(folder, "shapes.ts"))];
  const verdicts = (name, value) => [code.validate(name, value).ok, fits(name, value, shapes)];
  return { code, folder, warnings, verdicts };
}
