export { prepareLibrarySchema } from "./prepare.js";
export { prepareRawShape } from "./raw-shape.js";
