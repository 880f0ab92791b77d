import { SUPPORTED_PROTOCOL_VERSIONS } from "../../generated/revisions.js";
import { protocols } from "../../generated/spoken.js";
import { own } from "../../runtime/validate/guards.js";
import { withExtension, type Extension, type Revision } from "../../runtime/validate/plug-in.js";
import type { Protocol } from "../../runtime/validate/protocol.js";
import { Dialect } from "./dialect.js";
import { assertReadable, withOpenEnvelope } from "./plug-ins.js";
import { isStateless } from "./revisions.js";

export interface CatalogOptions<Extensions = Extension, Revisions = Revision> {
  /** Limits the revisions that may be agreed; one alone pins it. Default `SUPPORTED_PROTOCOL_VERSIONS` and `revisions`. */
  supportedProtocolVersions?: readonly string[] | undefined;
  /** The `extension` of each generated extension that this side speaks. They are declared as capabilities. */
  extensions?: readonly Extensions[] | undefined;
  /** The `revision` of each generated revision that this side speaks, besides the built-in ones. */
  revisions?: readonly Revisions[] | undefined;
}

/** Dates sort as text, and a draft sorts after every date. */
function newestFirst(versions: readonly string[]): string[] {
  return [...new Set(versions)].sort().reverse();
}

/** The revisions and extensions that one side speaks. */
export class Catalog {
  /** The versions that may be agreed, newest first. */
  readonly all: readonly string[];
  /** Those agreed once, by `initialize`. */
  readonly handshake: readonly string[];
  /** Those that each request names for itself. */
  readonly stateless: readonly string[];
  readonly extensions: readonly Extension[];
  readonly #added: Record<string, Protocol>;
  readonly #known: string[];
  readonly #dialects = new Map<string, Dialect>();

  constructor({ supportedProtocolVersions, extensions = [], revisions = [] }: CatalogOptions) {
    assertReadable(extensions, revisions);
    this.extensions = extensions.map(withOpenEnvelope);
    this.#added = Object.fromEntries(revisions.map(({ protocol }) => [protocol.version, protocol]));
    const added = Object.keys(this.#added);
    // A built-in draft is spoken only on request, so its shapes are nobody's default.
    this.#known = [...new Set([...newestFirst([...SUPPORTED_PROTOCOL_VERSIONS, ...added]), ...Object.keys(protocols)])];
    const wanted = supportedProtocolVersions ?? [...SUPPORTED_PROTOCOL_VERSIONS, ...added];
    const unknown = wanted.find((version) => !this.#known.includes(version));
    if (unknown !== undefined || wanted.length === 0) {
      const known = this.#known.join(", ");
      throw new TypeError(`supportedProtocolVersions takes one or more of ${known}; not ${unknown ?? "an empty list"}`);
    }
    this.all = newestFirst(wanted);
    this.stateless = this.all.filter((version) => isStateless(this.#bare(version)));
    this.handshake = this.all.filter((version) => !this.stateless.includes(version));
  }

  dialect(version: string): Dialect {
    let dialect = this.#dialects.get(version);
    if (dialect) return dialect;
    dialect = new Dialect(version, this.extensions.reduce(withExtension, this.#bare(version)), this.homeOf);
    this.#dialects.set(version, dialect);
    return dialect;
  }

  /** The revision in whose shapes handlers and callers write a method: the newest that has it. */
  readonly homeOf = (method: string): Protocol | undefined => {
    const core = this.#known.find((version) => own(this.#bare(version).methods, method));
    if (core) return this.#bare(core);
    return this.extensions.some(({ methods }) => own(methods, method))
      ? this.dialect(this.#known[0]!).protocol
      : undefined;
  };

  #bare(version: string): Protocol {
    return own(this.#added, version) ?? protocols[version]!;
  }
}

let usual: Catalog | undefined;

/** Most programs change nothing, and a factory makes many servers, so those share one catalog and its converters. */
export function catalogFor(options: CatalogOptions): Catalog {
  const isUsual = !(options.supportedProtocolVersions ?? options.extensions ?? options.revisions);
  return isUsual ? (usual ??= new Catalog({})) : new Catalog(options);
}
