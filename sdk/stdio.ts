export { getDefaultEnvironment } from "../runtime/node/environment.js";
export { StdioClientTransport, type StdioServerParameters } from "../runtime/node/stdio-client-transport.js";
export { StreamTransport, type StreamOptions } from "../runtime/stream-transport.js";
export {
  serveStdio,
  StdioServerTransport,
  type ServeStdioOptions,
  type StdioServerOptions,
} from "./stdio/serve-stdio.js";
