import { join } from "node:path";
import { explain } from "../../runtime/validate/explain.js";
import type { Guard } from "../../runtime/validate/guards.js";
import { CODE_FORMAT, type Addition, type Extension } from "../../runtime/validate/plug-in.js";
import type { AlternativeResult, MethodInfo } from "../../runtime/validate/protocol.js";
import type { Shape } from "../../runtime/validate/shape.js";
import { toShape } from "../emit/shapes.js";
import { findExtensionFacts } from "../load/extension-facts.js";
import { readJson } from "../load/read-json.js";
import { toAnyDocument } from "../load/schema-document.js";
import { extensionsIn, findSchemaFolder, loadSettings, newestPackagedRevision } from "../load/schema-folder.js";
import { loadModel } from "../model/build-model.js";
import { buildExtension } from "../model/extension.js";
import type * as model from "../model/model.js";
import { packageRoot } from "../package-root.js";

/** What generated code would export as `extension`, with shapes in the place of guards, so that nothing is compiled. */
function interpreted({ definitions, methods, extension }: model.Model): Extension {
  const shapes = Object.fromEntries([...definitions].map(([name, { node }]) => [name, toShape(node)]));
  const guardOf =
    (shape: Shape): Guard =>
    (value) =>
      explain(shape, value, shapes).length === 0;
  const paramsOf = (node: model.SchemaNode = {}, required = false): Pick<MethodInfo, "params" | "isParams"> => {
    const params = toShape(node);
    return { params, isParams: (value) => (value === undefined ? !required : guardOf(params)(value)) };
  };
  const resultOf = ({ name }: model.Definition): AlternativeResult => ({ result: name, isResult: guardOf(name) });
  const alternativesOf = ({ alternatives }: Pick<model.Method, "alternatives">): AlternativeResult[] =>
    alternatives.map((one) => ({ ...one, ...resultOf(one.result) }));
  const row = ({ params, result, ...method }: model.Method): MethodInfo => ({
    ...method,
    ...paramsOf(params?.node, params?.required),
    ...(result && resultOf(result)),
    alternatives: alternativesOf(method),
  });
  const addition = (one: model.Addition): Addition => ({
    params: one.params && paramsOf(one.params),
    alternatives: alternativesOf(one),
  });
  return {
    ...extension!,
    format: CODE_FORMAT,
    methods: Object.fromEntries(methods.map((method) => [method.name, row(method)])),
    additions: Object.fromEntries(extension!.additions.map((one) => [one.method, addition(one)])),
    shapes,
  };
}

/** The package's extensions, and those under the project's `schema/extensions/`. */
export async function loadExtensions(cwd: string): Promise<Extension[]> {
  const folder = findSchemaFolder(cwd);
  const settings = await loadSettings(folder);
  const core = await loadModel(...newestPackagedRevision(), { ...settings, guessResults: true });
  const files = new Map([...extensionsIn(join(packageRoot, "schema")), ...folder.extensions]);
  const load = async ([name, file]: [string, string]): Promise<Extension> => {
    const document = toAnyDocument(await readJson(file), file, settings.errata);
    return interpreted(
      buildExtension(name, document, { ...settings, core, own: await findExtensionFacts(name, file, folder) }),
    );
  };
  return Promise.all([...files].map(load));
}
