// Nanoseconds to validate each published example with one engine. Usage: validators.js NAME DATA_FOLDER
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { STATELESS } from "../driver/calls.js";

const [name, data] = process.argv.slice(2);
const published = join(data, "mcp", STATELESS);

const ENGINES = {
  async mcpgen() {
    const guards = await import(`mcpgen-sdk/${STATELESS}`);
    return (definition) => guards[`is${definition}`];
  },
  async zod() {
    const { specTypeSchemas } = await import("@modelcontextprotocol/server");
    return (definition) =>
      specTypeSchemas[definition] && ((value) => specTypeSchemas[definition].safeParse(value).success);
  },
  async ajv() {
    const { Ajv2020 } = await import("ajv/dist/2020.js");
    const ajv = new Ajv2020({ strict: false, validateFormats: false }).addSchema(
      JSON.parse(readFileSync(join(published, "schema.json"))),
      "mcp",
    );
    return (definition) => ajv.getSchema(`mcp#/$defs/${definition}`);
  },
};

// One loop for all: its call is then never inlined, so no engine's work can be optimised away.
function nanosecondsFor(accepts, copies, milliseconds) {
  const started = performance.now();
  let checks = 0;
  for (; performance.now() - started < milliseconds; checks += copies.length) {
    for (let index = 0; index < copies.length; index++) if (!accepts(copies[index])) throw new Error("Refused");
  }
  return ((performance.now() - started) / checks) * 1e6;
}

const validatorOf = await ENGINES[name]();
const cases = readdirSync(join(published, "examples")).flatMap((definition) =>
  readdirSync(join(published, "examples", definition)).map((file) => {
    const text = readFileSync(join(published, "examples", definition, file), "utf8");
    return {
      label: `${definition}/${file}`,
      accepts: validatorOf(definition),
      copies: Array.from({ length: 200 }, () => JSON.parse(text)),
    };
  }),
);
const usable = cases.filter(({ accepts, copies }) => accepts?.(copies[0]));
for (const { accepts, copies } of usable) nanosecondsFor(accepts, copies, 15);
console.log(
  JSON.stringify(
    Object.fromEntries(
      cases.map((one) => [one.label, usable.includes(one) ? nanosecondsFor(one.accepts, one.copies, 10) : null]),
    ),
  ),
);
