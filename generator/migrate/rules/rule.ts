import type { Source } from "../source.js";
import type { Vocabulary } from "../vocabulary.js";

/** The sources of one package, and what its rules learn about it. */
export interface Package {
  sources: Source[];
  vocabulary: Vocabulary;
  /** The package to import from: "mcpgen" or "mcpgen-sdk". */
  library: string;
  /** What ties its servers to the handshake. */
  handshakeReasons: Set<string>;
}

/** One kind of rewriting. A rule must leave its own output alone. */
export type Rule = (source: Source, home: Package) => void;
