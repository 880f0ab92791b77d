export type { HttpOptions } from "./http/server/options.js";
export { toNodeHandler, type NodeHandler } from "./node/node-handler.js";
export { serveHttp, type RunningServer, type ServeHttpOptions } from "./node/serve-http.js";
export { browserLogin } from "./node/login/browser-login.js";
export type { BrowserLoginOptions } from "./node/login/options.js";
export { readSkillFolder } from "./node/skills/read-skill-folder.js";
