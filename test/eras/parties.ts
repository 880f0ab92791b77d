// The server, client and gateway of a run. They report to `stage.scene`, the action that is being played.
import { Client } from "mcpgen/client";
import { McpError, McpServer, Server } from "mcpgen/server";
import { taskClient, taskServer } from "mcpgen/tasks";
import { STATELESS } from "../support/peers.js";
import { handle } from "./interpreter.js";
import { LINKS } from "./links.js";
import { BARRIER } from "./observations.js";
import { GUARDED, LISTS } from "./programs.js";
import { GATEWAY_QUESTION, labelOf, labelOfRequest, LAST_QUESTION, QUESTIONS } from "./questions.js";
import { TARGETS } from "./targets.js";
import { pass, PATIENCE_MS, untilAborted } from "./waiting.js";

const named = (name) => ({ name, version: "1.0.0" });
const SERVED = { tools: {}, prompts: {}, resources: { subscribe: true }, logging: {} };
const timeout = Math.max(2 * PATIENCE_MS, 10_000);

export function newServer(stage) {
  const extensions = stage.hasTasks ? [taskServer({ pollIntervalMs: 50 })] : [];
  const server = new McpServer(named("server"), { capabilities: SERVED, timeout, extensions });
  for (const { register } of Object.values(TARGETS))
    register(server, (args, extra) => handle(stage.scene, args, extra));
  server.use((request, next) => {
    if (stage.server === server) stage.scene.noteRequest("server", request);
    if (request.method === "resources/subscribe" && request.params.uri === GUARDED)
      throw new McpError(403, "Not allowed");
    return next();
  });
  server.server.onerror = (error) => stage.scene.note("errors", `server: ${error.message}`);
  return server;
}

async function answer(scene, label, signal) {
  if (label === labelOf(LAST_QUESTION)) {
    await scene.cancel();
    if (await untilAborted(signal)) scene.note("aborted", "question");
  }
  const { answerTurns } = scene.action;
  const id = scene.ledger.give(label);
  await pass(answerTurns[scene.seen.clientAsked.length % answerTurns.length]);
  return id;
}

export function newClient(stage, name, revision) {
  const client = new Client(named(name), {
    supportedProtocolVersions: [revision],
    capabilities: { elicitation: {}, sampling: {}, roots: {} },
    extensions: stage.hasTasks ? [taskClient()] : [],
    maxInputRounds: 1000,
    timeout,
  });
  for (const question of Object.values(QUESTIONS)) {
    client.setRequestHandler(question.method, async (request, { signal }) =>
      question.answer(await answer(stage.scene, labelOfRequest(request), signal)),
    );
  }
  client.setNotificationHandler("notifications/message", ({ params }) =>
    stage.scene.note("logs", `${params.level} ${params.data}`),
  );
  client.use((request, next) => {
    if (name === "caller" || request.direction === "incoming") stage.scene.noteRequest("client", request);
    return next();
  });
  client.onerror = (error) => {
    // A broken connection may be reported; in which words is up to the transport.
    if (stage.scene.action.type !== "reconnect") stage.scene.note("errors", `${name}: ${error.message}`);
  };
  return client;
}

export function listenForChanges(stage, client) {
  for (const list of LISTS)
    client.setNotificationHandler(`notifications/${list}/list_changed`, () => stage.scene.note("changes", list));
  client.setNotificationHandler("notifications/resources/updated", ({ params }) => {
    if (params.uri === BARRIER) stage.barriersHeard.add(params._meta?.barrier);
    else stage.scene.note("changes", params.uri);
  });
}

/** What a request to the upstream server holds that the gateway's own client had no reason to put there. */
function leaksIn({ _meta = {}, ...params }, { upstream, relaysProgress }, isFirstRound) {
  const isForeign = (key) =>
    key === "progressToken" ? !relaysProgress : key.startsWith("io.modelcontextprotocol/") && upstream !== STATELESS;
  const ofRounds = isFirstRound ? ["inputResponses", "requestState"].filter((key) => params[key] !== undefined) : [];
  return [...Object.keys(_meta).filter(isForeign), ...ofRounds];
}

/** A server that hands its params and `_meta` on to `stage.server`, whose questions and logs it takes itself. */
export async function newGateway(stage, options) {
  const { transport } = await LINKS.memory(stage.server);
  const methods = Object.values(TARGETS).map(({ method }) => method);
  const send = transport.send.bind(transport);
  transport.send = (message, ...rest) => {
    if (methods.includes(message.method))
      for (const leak of leaksIn(message.params, options, stage.scene.runs === 0)) stage.scene.note("leaked", leak);
    return send(message, ...rest);
  };
  const upstream = newClient(stage, "gateway", options.upstream);
  await upstream.connect(transport);

  const gateway = new Server(named("gateway"), { capabilities: SERVED, timeout });
  for (const method of methods) {
    gateway.setRequestHandler(method, async ({ params }, extra) => {
      if (options.asksFirst) await QUESTIONS[GATEWAY_QUESTION.by].ask(extra, GATEWAY_QUESTION.text);
      const relay = ({ progress, total, message }) => void extra.progress(progress, total, message);
      return upstream.request(
        { method, params: { ...params, _meta: extra._meta } },
        { signal: extra.signal, onprogress: options.relaysProgress ? relay : undefined },
      );
    });
  }
  gateway.onerror = (error) => stage.scene.note("errors", `gateway: ${error.message}`);
  return { gateway, upstream };
}
