// Migrates real servers, and has the official client compare each with its original. Usage: run.js [NAME]...
import assert from "node:assert/strict";
import { mkdtempSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { migrate } from "../../dist/generator/index.js";
import { manifestOf, migratedCopy, root } from "./copy.js";
import { observe } from "./observe.js";
import { editByHand, SERVERS } from "./servers.js";

/** The official SDK loses the description of a prompt's argument that is made optional after it, and we do not. */
function withoutGains(after, before) {
  after.prompts.forEach((prompt, i) =>
    prompt.arguments?.forEach((argument, j) => {
      if (!argument.required && !before.prompts[i]?.arguments?.[j]?.description) delete argument.description;
    }),
  );
  return after;
}

async function move(name, server, scratch) {
  const original = join(root, "test/moving/node_modules/@modelcontextprotocol", `server-${name}`);
  const [copy, data] = [join(scratch, name), join(scratch, "data")];
  const leftovers = await migratedCopy(original, copy);
  const named = new Set(leftovers.flatMap(({ places }) => places.map(({ file }) => file)));
  assert.deepEqual([...named].sort(), Object.keys(server.byHand ?? {}), "the files to edit are those that were named");
  assert.deepEqual((await migrate({ dir: copy })).changes, [], "a second run changes nothing");
  assert.equal("@modelcontextprotocol/sdk" in manifestOf(copy).dependencies, leftovers.length > 0);
  editByHand(copy, server.byHand);
  for (const transport of server.transports ?? ["stdio"]) {
    const before = await observe(original, server, transport, data);
    assert.ok(before.tools.length > 0);
    assert.deepEqual(withoutGains(await observe(copy, server, transport, data), before), before);
    const counts = ["tools", "prompts", "resources", "templates", "results"].map(
      (key) => `${before[key].length} ${key}`,
    );
    console.log(`${name} over ${transport}: the same ${counts.join(", ")}; ${leftovers.length} left to do by hand`);
  }
}

const scratch = realpathSync(mkdtempSync(join(tmpdir(), "mcpgen-moving-")));
const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(SERVERS);
let failed = 0;
for (const name of names) {
  try {
    await move(name, SERVERS[name], scratch);
  } catch (error) {
    failed++;
    console.error(`${name}: ${error.stack}`);
  }
}
rmSync(scratch, { recursive: true });
console.log(`${names.length - failed} passed, ${failed} failed`);
process.exitCode = failed > 0 ? 1 : 0;
