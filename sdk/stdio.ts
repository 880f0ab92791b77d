export { getDefaultEnvironment } from "../runtime/transport/node/environment.js";
export { StdioClientTransport, type StdioServerParameters } from "../runtime/transport/node/stdio-client-transport.js";
export { StreamTransport, type StreamOptions } from "../runtime/transport/stream-transport.js";
export {
  serveStdio,
  StdioServerTransport,
  type ServeStdioOptions,
  type StdioServerOptions,
} from "./stdio/serve-stdio.js";
