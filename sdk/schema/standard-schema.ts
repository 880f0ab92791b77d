export { isLibrarySchema as isStandardSchema } from "./library-schema.js";
