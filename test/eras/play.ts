// Plays a program's actions on one revision and link, and gives what was observed of each.
import { HANDSHAKE } from "../support/peers.js";
import { LINKS } from "./links.js";
import { BARRIER, emptyObservation, Scene } from "./observations.js";
import { listenForChanges, newClient, newGateway, newServer } from "./parties.js";
import { LEVELS } from "./programs.js";
import { requestOf, TARGETS } from "./targets.js";
import { until } from "./waiting.js";

const ADD_TO = {
  tools: (server, name) => server.registerTool(name, {}, () => ({ content: [] })),
  prompts: (server, name) => server.registerPrompt(name, {}, () => ({ messages: [] })),
  resources: (server, name) => server.registerResource(name, `added://${name}`, {}, () => ({ contents: [] })),
};

const ACTIONS = {
  async call(action, { client, scene }) {
    const onprogress = ({ progress, total }) => scene.note("progress", `${progress}/${total}`);
    const request = requestOf(action);
    const send = (options) =>
      action.target === "task" ? client.callTool(request.params, options) : client.request(request, options);
    const result = await send({
      signal: scene.controller.signal,
      onprogress: action.wantsProgress ? onprogress : undefined,
    });
    const said = TARGETS[action.target].textOf(result);
    scene.seen.outcome = result.isError ? `isError: ${said}` : JSON.parse(said);
  },
  setLevel: ({ level }, { client, upstream }) =>
    Promise.all([client.setLoggingLevel(level), upstream?.setLoggingLevel(level)]),
  subscribe: ({ uri }, { client }) => client.subscribeResource({ uri }),
  unsubscribe: ({ uri }, { client }) => client.unsubscribeResource({ uri }),
  update: ({ uri }, { server }) => server.sendResourceUpdated({ uri }),
  changeList: ({ list }, stage) => void ADD_TO[list](stage.server, `added${stage.serial++}`),
  reconnect: (_, stage) => stage.link.redeploy((stage.server = newServer(stage))),
};

/** Resolves when the server has had all that the client sent, and the client has heard all changes up to now. */
async function barrier(stage) {
  await stage.client.ping();
  if (!stage.hearsChanges) return;
  const _meta = { barrier: stage.serial++ };
  // Sent again until it is heard, because the stream that carries changes may still be opening.
  const passed = await until(async () => {
    if (stage.barriersHeard.has(_meta.barrier)) return true;
    await stage.server.sendResourceUpdated({ uri: BARRIER, _meta });
  });
  if (!passed) stage.scene.note("errors", "Changes no longer reach the client");
}

async function playAction(stage, action, model, way) {
  const scene = (stage.scene = new Scene(action, model));
  scene.expectsTask = action.target === "task" && way.revision >= HANDSHAKE;
  try {
    await ACTIONS[action.type](action, stage);
  } catch (error) {
    scene.seen.outcome = scene.controller.signal.aborted ? "cancelled" : `error ${error.code}: ${error.message}`;
  }
  if (scene.expectsTask && !scene.isFollowed) scene.note("errors", "The call did not become a task");
  await barrier(stage);
  if (action.type !== "call" || scene.seen.outcome === "cancelled") {
    await scene.arrived("aborted", "serverGot", "changes");
    await barrier(stage);
  }
  return scene.finish();
}

async function setUp(stage, { actions, gateway: options }, { revision, link }) {
  stage.hasTasks = actions.some(({ target }) => target === "task");
  stage.server = newServer(stage);
  if (options) Object.assign(stage, await newGateway(stage, options));
  stage.link = await LINKS[link](stage.gateway ?? stage.server);
  stage.client = newClient(stage, "caller", revision);
  stage.hearsChanges = actions.some(({ type }) => type !== "call" && type !== "setLevel");
  if (stage.hearsChanges) listenForChanges(stage, stage.client);
  await stage.client.connect(stage.link.transport);
  // On 2025-11-25 the client would otherwise list the tools in its first call, to learn which take a task.
  if (stage.hasTasks) await stage.client.listTools();
  // The revisions differ, as documented, in what is logged before a level is set.
  await ACTIONS.setLevel({ level: LEVELS[0] }, stage);
  if (!stage.hearsChanges) return;
  await stage.client.subscribeResource({ uri: BARRIER });
  await barrier(stage);
}

export async function play(program, models, way) {
  const offstage = new Scene({}, { expected: emptyObservation() });
  const stage = { scene: offstage, serial: 0, barriersHeard: new Set() };
  try {
    await setUp(stage, program, way);
    const observed = [];
    for (const [index, action] of program.actions.entries())
      observed.push(await playAction(stage, action, models[index], way));
    return observed;
  } finally {
    stage.scene = offstage;
    for (const part of [stage.client, stage.upstream, stage.link]) await part?.close();
  }
}
