// Functions that start serving, where ours have the same name and other arguments, or there is none.
import { SyntaxKind } from "ts-morph";
import { addOption } from "../rules/handshake.js";
import type { Source } from "../source.js";
import { removing } from "../syntax/edits.js";
import {
  callOf,
  contains,
  functionAround,
  identifiersIn,
  memberOf,
  propertiesOf,
  propertyName,
  propertyOf,
  referencesTo,
  valueOf,
} from "../syntax/nodes.js";
import { accessOptions } from "./set-up.js";

type Call = NonNullable<ReturnType<typeof callOf>>;

export function rewriteEntryPoints(source: Source): void {
  const callsOf = (name: RegExp): Call[] => source.uses(name).flatMap(({ node }) => callOf(node) ?? []);
  const handlers = callsOf(/^createMcpHandler$/);
  // The app checks `Host`, so it may go only where a handler of ours in this file has taken that over.
  const isChecked =
    (handlers.length > 0 || source.needs.has("toNodeHandler")) && callsOf(/(HTTP|SSE)ServerTransport$/).length === 0;
  for (const app of callsOf(/^createMcpExpressApp$/).filter((call) => isChecked && call.getArguments().length === 0)) {
    const express =
      source.tree.getImportDeclaration("express")?.getDefaultImport()?.getText() ??
      source.need({ entry: "express", name: "express" });
    source.replace(app, `${express}().use(${express}.json())`);
  }
  for (const call of [...handlers, ...callsOf(/^serveStdio$/)]) carryOptions(source, call, handlers.includes(call));
  for (const adapter of callsOf(/^toNodeHandler$/)) mergeAdapter(source, adapter, handlers);
}

function carryOptions(source: Source, call: Call, isHttp: boolean): void {
  const [factory, options] = call.getArguments();
  if (!factory) return;
  for (const property of propertiesOf(options)) {
    const name = propertyName(property) ?? "";
    if (name === "responseMode" || /^legacy: .(stateless|serve)/.test(property.getText()))
      source.drop(property, removing(property));
    else if (name === "legacy")
      source.leave(property, "give the server supportedProtocolVersions, to refuse older revisions");
    else if (name === "transport") source.leave(property, "call server.connect(transport) instead of serveStdio");
    else if (/^(bus|maxSubscriptions)$/.test(name) || (name === "onerror" && !isHttp))
      source.leave(property, `${name} belongs to the server here; set it there`);
  }
  const parameter = valueOf(factory).getFirstChildByKind(SyntaxKind.Parameter);
  const lacking =
    parameter && identifiersIn(functionAround(parameter)!).find((name) => /^(era|requestInfo)$/.test(name.getText()));
  if (lacking)
    source.leave(lacking, "a factory is given authInfo, sessionId, and requestInfo with headers as a plain object");
  if (!isHttp) return;
  // The official handler keeps no sessions, and leaves `Host` and `Origin` to the code around it.
  const access = accessOptions(source).filter((line) => !line.startsWith("//"));
  const same = ["stateless: true,", ...access].join(" ").slice(0, -1);
  if (options) addOption(source, options, same);
  else source.edit(factory.getEnd(), factory.getEnd(), `, { ${same} }`);
  const variable = call.getParentIfKind(SyntaxKind.VariableDeclaration);
  for (const use of variable ? referencesTo(variable.getNameNode()) : [])
    if (memberOf(use, "notify") ?? memberOf(use, "bus"))
      source.leave(use, "share a bus among the servers, and call sendToolListChanged and its kin on one of them");
}

/** `toNodeHandler(createMcpHandler(factory))` is `toNodeHandler(factory)` here. */
function mergeAdapter(source: Source, adapter: Call, handlers: Call[]): void {
  const [argument, options] = adapter.getArguments();
  const handler = argument && handlers.find((call) => call === valueOf(argument));
  const variable = handler?.getParentIfKind(SyntaxKind.VariableDeclaration);
  const uses = variable ? referencesTo(variable.getNameNode()) : [];
  if (!handler || variable?.isExported() || !uses.every((use) => contains(adapter, use) || memberOf(use, "close")))
    return source.leave(adapter, "toNodeHandler takes the server or its factory here, not what createMcpHandler gives");
  const onerror = propertyOf(options, "onerror");
  if (onerror) return source.leave(onerror, "toNodeHandler takes the factory here, and its options in one object");
  source.replace(handler.getExpression(), adapter.getExpression().getText());
  source.edit(adapter.getStart(), argument.getStart(), "");
  source.edit(argument.getEnd(), adapter.getEnd(), "");
}
