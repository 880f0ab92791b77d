// The library's own table of revisions. It holds only what methods reach, and what revisions share it holds once.
import { compareText } from "../json.js";
import type { Definition, Model } from "../model/model.js";
import { reachableFrom } from "../model/nodes.js";
import { GuardWriter } from "./guards.js";
import { protocolView, tableRow } from "./method-table.js";
import { objectKey, propertyAccess } from "./printer.js";
import { render } from "./render.js";
import { emitShape } from "./shapes.js";
import { inOrder } from "./shared-files.js";

function usedDefinitions({ methods, definitions }: Model): Definition[] {
  const roots = methods.flatMap(({ params, result, alternatives }) => [
    params?.node ?? {},
    ...[...(result ? [result] : []), ...alternatives.map((other) => other.result)].map(({ name }) => ({ ref: name })),
  ]);
  const used = reachableFrom(roots, definitions);
  return [...definitions.values()].filter(({ name }) => used.has(name));
}

/** Equal for two definitions of one name exactly if they, and all that they refer to, have the same shape. */
function meaningOf({ name }: Definition, { definitions }: Model): string {
  const closure = [...reachableFrom([{ ref: name }], definitions)];
  return JSON.stringify(closure.map((one) => [one, emitShape(definitions.get(one)!.node)]));
}

export async function emitSpoken(models: Model[], aliases: Record<string, string>): Promise<string> {
  const { newestFirst, spoken } = inOrder(
    models.map((model) => ({ name: model.revision, model })),
    aliases,
  );
  const identifierByMeaning = new Map<string, string>();
  const bodies = new Map<string, string>();
  const shapes = new Map<string, string>();
  const placeOfRow = new Map<string, string>();
  let writer: GuardWriter | undefined;

  const revisions = newestFirst.map(({ model, identifier: revision }, index) => {
    const used = usedDefinitions(model).map((definition) => {
      const meaning = meaningOf(definition, model);
      if (!identifierByMeaning.has(meaning)) identifierByMeaning.set(meaning, `${definition.identifier}_${revision}`);
      return { ...definition, identifier: identifierByMeaning.get(meaning)! };
    });
    const guards = (writer = new GuardWriter(new Map(used.map((one) => [one.name, one])), "", writer));
    for (const { identifier, node } of used)
      if (!bodies.has(identifier)) bodies.set(identifier, guards.body(node, identifier));

    const changed = used
      .map(({ name, node }) => ({ key: objectKey(name), code: emitShape(node) }))
      .filter(({ key, code }) => shapes.get(key) !== code);
    for (const { key, code } of changed) shapes.set(key, code);
    const methods = model.methods.map((method) => {
      const row = tableRow(method, guards);
      const shared = placeOfRow.get(row);
      if (!shared) placeOfRow.set(row, `${propertyAccess(`${revision}.methods`, method.name)}!`);
      return { key: objectKey(method.name), row: shared?.startsWith(`${revision}.`) === false ? shared : row };
    });
    return {
      identifier: revision,
      newer: newestFirst[index - 1]?.identifier,
      shapes: changed,
      methods,
      ...protocolView(model),
    };
  });

  // The variants of a guard stand side by side, where a reader and a compressor both see how alike they are.
  const guards = [...bodies]
    .sort(([a], [b]) => compareText(a, b))
    .map(([identifier, body]) => ({ name: `is${identifier}`, body }));
  const versions = spoken.map(({ version, revision }) => ({
    key: objectKey(version),
    identifier: revision.identifier,
  }));
  const view = { functions: [...guards, ...writer!.helpers], revisions, versions };
  return render("spoken", view, "the schemas of all MCP revisions");
}
