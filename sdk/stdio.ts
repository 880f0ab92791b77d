export { getDefaultEnvironment } from "../runtime/node/environment.js";
export { StdioClientTransport, type StdioServerParameters } from "../runtime/node/stdio-client-transport.js";
export { StreamTransport, type StreamOptions } from "../runtime/stream-transport.js";
