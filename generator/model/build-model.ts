import { readJson } from "../load/read-json.js";
import { toSchemaDocument, type SchemaDocument } from "../load/schema-document.js";
import type { Settings } from "../load/schema-folder.js";
import { findCapabilities } from "./capabilities.js";
import { parseDefinitions } from "./definitions.js";
import { findEnvelopes, listMethods } from "./messages.js";
import type { Method, Model } from "./model.js";
import { findProperty } from "./nodes.js";
import { findResults, hasParam } from "./results.js";

export async function loadModel(revision: string, file: string, settings: Settings): Promise<Model> {
  return buildModel(revision, toSchemaDocument(await readJson(file), file, settings.errata), settings);
}

export function buildModel(revision: string, document: SchemaDocument, { facts, guessResults }: Settings): Model {
  const { file } = document;
  const definitions = parseDefinitions(document);
  const framing = findEnvelopes(definitions, file);
  const anyResult = findProperty({ ref: framing.envelopes.result }, "result", definitions)!.node;
  const tagged = facts.resultTag && findProperty(anyResult, facts.resultTag.key, definitions);
  const resultTag = tagged ? facts.resultTag : undefined;
  const guess = guessResults ? definitions.get(anyResult.ref ?? "") : undefined;
  const factByMethod = new Map(Object.entries(facts.methods));

  const methods = listMethods(definitions, file).map((method): Method => {
    const fact = factByMethod.get(method.name) ?? {};
    const results =
      method.kind === "request"
        ? findResults(method, { file, definitions, fact, resultTag, guess })
        : { result: undefined, alternatives: [] };
    const nextCursor = results.result && findProperty(results.result.node, "nextCursor", definitions);
    return {
      ...method,
      ...results,
      ...findCapabilities(method, fact, definitions),
      params: findProperty(method.message.node, "params", definitions),
      paginated: nextCursor !== undefined && hasParam(method, "cursor", definitions),
      cancellable: fact.cancellable ?? true,
    };
  });

  return {
    revision,
    file,
    definitions,
    methods,
    ...framing,
    cancellation: methods.find(({ name }) => name === facts.cancellation)?.name,
    resultTag: resultTag && { key: resultTag.key, usual: resultTag.usual },
  };
}
