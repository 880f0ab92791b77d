import { findSchemaFolder, isReleased, loadSettings } from "../load/schema-folder.js";
import { loadModel } from "../model/build-model.js";
import type { Method, Model } from "../model/model.js";
import { packageRoot } from "../package-root.js";

/** What the protocol calls things. The official SDK names its types and schemas after the same definitions. */
export interface Vocabulary {
  newest: Model;
  /** The newest revision with a handshake, which is the one that the official types describe. */
  handshake: Model;
  /** Every protocol version with a handshake, newest first. */
  handshakeVersions: string[];
  methods: Method[];
}

export async function loadVocabulary(): Promise<Vocabulary> {
  const folder = findSchemaFolder(packageRoot);
  const settings = await loadSettings(folder);
  const released = [...folder.revisions].filter(([name]) => isReleased(name)).reverse();
  const models = await Promise.all(released.map(([name, file]) => loadModel(name, file, settings)));
  const shaking = models.filter(({ methods }) => methods.some(({ name }) => name === "initialize"));
  const revisions = shaking.map(({ revision }) => revision);
  const aliases = Object.entries(settings.facts.aliases ?? {}).filter(([, revision]) => revisions.includes(revision));
  return {
    newest: models[0]!,
    handshake: shaking[0]!,
    handshakeVersions: [...revisions, ...aliases.map(([alias]) => alias)],
    methods: [...shaking[0]!.methods, ...models[0]!.methods],
  };
}
