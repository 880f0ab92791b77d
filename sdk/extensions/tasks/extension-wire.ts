// https://github.com/modelcontextprotocol/ext-tasks
import { extension, methods, protocol } from "../../../generated/extensions/tasks/methods.js";
import { ErrorCode, McpError } from "../../../runtime/errors.js";
import { paramsIssues } from "../../../runtime/validate/check.js";
import { isObject, isString } from "../../../runtime/validate/guards.js";
import { invalidParams } from "../../pipeline/checks.js";
import type { Fields } from "../../revisions/types.js";
import type { ServerExtra } from "../../server/extra.js";
import type { Desk } from "./desk.js";
import { openQuestions } from "./ledger.js";
import type { TaskRecord } from "./store.js";
import { basicsOf, type ServerWire, type Support } from "./wire.js";

/** The methods as a server reads them. Answers under keys that are not open are ignored, so only the task can judge them. */
export const methodsAsRead: typeof methods = {
  ...methods,
  "tasks/update": {
    ...methods["tasks/update"],
    params: { type: "object", required: { taskId: "string", inputResponses: "object" } },
    isParams: (params) => isObject(params) && isString(params.taskId) && isObject(params.inputResponses),
  },
};

function isDeclaredBy({ clientCapabilities }: ServerExtra): boolean {
  return clientCapabilities.extensions?.[extension.id] !== undefined;
}

function lacking(what: string): McpError {
  const requiredCapabilities = { extensions: { [extension.id]: {} } };
  const message = `${what} needs the extension ${extension.id}, which the client has not declared`;
  return new McpError(ErrorCode.MissingRequiredClientCapability, message, { requiredCapabilities });
}

/** Tasks as the extension has them: the server decides, and a task's state holds its questions and its result. */
export class ExtensionWire implements ServerWire {
  readonly #desk: Desk;

  readonly handlers: ServerWire["handlers"] = {
    "tasks/get": async ({ taskId }, extra) => this.#detailed(await this.#desk.open(taskId, extra)),
    "tasks/update": async ({ taskId, inputResponses }, extra) =>
      this.#update(await this.#desk.open(taskId, extra), inputResponses as Fields),
    "tasks/cancel": async ({ taskId }, extra) => {
      await this.#desk.cancel(await this.#desk.open(taskId, extra));
      return {};
    },
  };

  constructor(desk: Desk) {
    this.#desk = desk;
  }

  async call({ task, ...params }: Fields, support: Support, extra: ServerExtra): Promise<Fields | undefined> {
    if (support === "required" && !isDeclaredBy(extra)) throw lacking(`The tool ${params.name as string}`);
    if (support === "forbidden" || !isDeclaredBy(extra)) return undefined;
    const record = await this.#desk.create(params, extra);
    // A caller that has gone never learns the id, and so could not cancel it.
    if (extra.signal.aborted) await this.#desk.cancel(record);
    return { ...this.#detailed(record), resultType: "task" };
  }

  /** Adds the caller's own tasks to a listen stream. */
  async listen(wanted: string[], extra: ServerExtra, ended: AbortSignal): Promise<void> {
    const { host, ledger } = this.#desk;
    const { maxTasksPerCaller } = ledger.settings;
    if (!isDeclaredBy(extra)) throw lacking("Listening for tasks");
    if (wanted.length > maxTasksPerCaller) {
      throw new McpError(ErrorCode.InvalidParams, `More than ${maxTasksPerCaller} taskIds (maxTasksPerCaller)`);
    }
    const taskIds: string[] = [];
    for (const id of new Set(wanted)) if (await this.#desk.find(id, extra)) taskIds.push(id);
    const relay = async (id: string): Promise<void> => {
      for await (const record of ledger.followOutward(id, ended, host.report)) {
        await extra.sendNotification({ method: "notifications/tasks", params: this.#detailed(record) });
      }
    };
    host
      .acknowledge(extra, { taskIds })
      .then(() => Promise.all(taskIds.map(relay)))
      .catch(host.report);
  }

  /** A malformed answer refuses the whole request, and leaves its question open. */
  async #update(record: TaskRecord, given: Fields): Promise<Fields> {
    const open = new Map(openQuestions(record));
    const answers = Object.entries(given).filter(([key]) => open.has(key));
    const params = { taskId: record.id, inputResponses: Object.fromEntries(answers) };
    const issues = paramsIssues(protocol, methods["tasks/update"], params);
    if (issues) throw invalidParams("tasks/update", issues);
    await this.#desk.reply(record, Object.fromEntries(answers.map(([key, answer]) => [key, { answer }])));
    return {};
  }

  #detailed(record: TaskRecord): Fields {
    const { expiresAt, createdAt, result, error } = record;
    const questions = openQuestions(record);
    return {
      ...basicsOf(record),
      ttlMs: expiresAt - createdAt,
      pollIntervalMs: this.#desk.ledger.settings.pollIntervalMs,
      inputRequests: questions.length > 0 ? Object.fromEntries(questions) : undefined,
      result: result && { resultType: "complete", ...result },
      error,
    };
  }
}
