import { Node, type CallExpression, type NewExpression } from "ts-morph";
import type { Source } from "../source.js";
import {
  calleeName,
  callOf,
  contains,
  declarationOf,
  functionAround,
  identifiersIn,
  propertiesOf,
  propertyName,
  propertyOf,
  valueOf,
} from "../syntax/nodes.js";
import { peerKindOf } from "../syntax/peers.js";
import { Unusual, type Wiring } from "./wiring.js";

/** One `new …ServerTransport(…)`, and what belongs to it. */
export interface SetUp {
  creation: NewExpression;
  kind: "node" | "web" | "sse";
  isStateless: boolean;
  /** `server.connect(transport)`, and its server. */
  connection: CallExpression;
  server: Node;
  /** The calls that hand a request to the transport. */
  dispatches: CallExpression[];
  /** The calls by which a DELETE route closes a transport itself. */
  endings: CallExpression[];
  /** The options of our handler, as lines of code. */
  options: string[];
}

const KNOWN_OPTIONS =
  /^(sessionIdGenerator|onsessioninitialized|onsessionclosed|eventStore|enableJsonResponse|retryInterval|keepAliveMs|enableDnsRebindingProtection|allowedHosts|allowedOrigins)$/;

export function readSetUp(source: Source, creation: NewExpression, name: string, wiring: Wiring): SetUp {
  const kind = name.startsWith("SSE") ? "sse" : name.startsWith("Web") ? "web" : "node";
  const callsOf = (method: string): CallExpression[] =>
    source.accesses(method).map(callOf).filter(Node.isCallExpression);
  const connections = callsOf("connect").filter(
    (call) =>
      contains(functionAround(creation) ?? source.tree, call) &&
      call.getArguments().some((one) => wiring.mentionsIn(one).length > 0),
  );
  const connection = connections.find((call) => call.getEnd() >= creation.getEnd());
  const server = connection?.getExpression().getChildAtIndex(0);
  if (!server || peerKindOf(server) === "other")
    throw new Unusual(creation, "no server is connected to it in the same function");
  const isOnTransport = (call: CallExpression): boolean => wiring.mentionsIn(call.getExpression()).length > 0;
  const dispatches = callsOf(kind === "sse" ? "handlePostMessage" : "handleRequest").filter(isOnTransport);
  const endings = callsOf("close").filter((call) => {
    const route = functionAround(call);
    const isDelete = kind === "node" && calleeName(route?.getParent()) === "delete";
    return isDelete && isOnTransport(call) && !dispatches.some((other) => contains(route!, other));
  });
  if (dispatches.length === 0) throw new Unusual(creation, "its requests are handled elsewhere");

  const given = creation.getArguments()[kind === "sse" ? 2 : 0];
  const unknown = propertiesOf(given).find((property) => !KNOWN_OPTIONS.test(propertyName(property) ?? ""));
  if (unknown || (given && !Node.isObjectLiteralExpression(valueOf(given))))
    throw new Unusual(unknown ?? given!, "its options cannot all be read");
  const store = propertyOf(given, "eventStore");
  // The library has a store in memory of its own. Any other is kept, and is then one for all sessions.
  const kept = store && !/memory/i.test(valueOf(store).getText()) ? store : undefined;
  const isLocal = (name: Node): boolean =>
    functionAround(declarationOf(name) ?? source.tree) === functionAround(creation);
  if (kept && functionAround(creation) && identifiersIn(kept).some(isLocal))
    throw new Unusual(kept, "each session has an event store of its own");
  const generator = propertyOf(given, "sessionIdGenerator");
  const stateless = kind === "sse" ? undefined : statelessWhen(generator);
  const options = [
    ...(stateless ? [`stateless: ${stateless},`] : []),
    ...(kind === "sse" ? [`sse: { messagesPath: ${creation.getArguments()[0]!.getText()} },`] : []),
    ...(kept ? [`eventStore: ${kept.getText()},`] : []),
    ...accessOptions(source, given),
  ];
  return {
    creation,
    kind,
    isStateless: stateless === "true",
    connection: connection!,
    server,
    dispatches,
    endings,
    options,
  };
}

/** Code that says whether there are no sessions, unless there always are. */
function statelessWhen(generator: Node | undefined): string | undefined {
  const isNothing = (node: Node | undefined): boolean => /^(undefined|void 0)$/.test(node?.getText() ?? "undefined");
  if (!Node.isConditionalExpression(generator)) return isNothing(generator) ? "true" : undefined;
  const condition = generator.getCondition().getText();
  if (isNothing(generator.getWhenTrue())) return `Boolean(${condition})`;
  return isNothing(generator.getWhenFalse()) ? `!(${condition})` : undefined;
}

/** We check `Host` and `Origin` unless told not to, and the official SDK only when it is told to. */
export function accessOptions(source: Source, given?: Node): string[] {
  const any = source.literal("*");
  const enabled = propertyOf(given, "enableDnsRebindingProtection")?.getText() ?? "false";
  if (enabled === "false") {
    const app = source.uses(/^createMcpExpressApp$/).find(({ node }) => callOf(node)?.getArguments().length === 0);
    const note = "// As before, any host and origin may call. List yours instead, against DNS rebinding.";
    if (!app) return [note, `allowedHosts: ${any},`, `allowedOrigins: ${any},`];
    // That app lets only loopback names pass as `Host`, and from 2.x as `Origin` too.
    return [
      `allowedHosts: ${source.literal(["localhost"])},`,
      ...(app.module.includes("/sdk/") ? [`allowedOrigins: ${any},`] : []),
    ];
  }
  return ["allowedHosts", "allowedOrigins"].map((key) => {
    const list = propertyOf(given, key)?.getText();
    return `${key}: ${list === undefined ? any : enabled === "true" ? list : `${enabled} ? ${list} : ${any}`},`;
  });
}

/** The call that makes our handler. */
export function printHandler(source: Source, { kind, options }: SetUp, served: string, margin: string): string {
  const lines = options.map((line) => `${margin}${source.step}${line}\n`).join("");
  return `${source.need(kind === "web" ? "createMcpHandler" : "toNodeHandler")}(${served}, {\n${lines}${margin}})`;
}
