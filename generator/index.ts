export type { Part } from "./emit/revision-files.js";
export { GeneratorError, UsageError } from "./errors.js";
export { generate, type GenerateResult } from "./generate.js";
export type { GenerateOptions, RevisionReport } from "./generate-options.js";
