import { protocols } from "../../generated/protocols.js";
import { SUPPORTED_PROTOCOL_VERSIONS } from "../../generated/revisions.js";
import { validateMessage, type AnsweredRequest } from "../../runtime/rpc/check-message.js";
import { isRequestId } from "../../runtime/rpc/envelope.js";
import { isObject, own } from "../../runtime/validate/guards.js";
import { pointer, type Issue } from "../../runtime/validate/issues.js";
import type { WholeProtocol } from "../../runtime/validate/protocol.js";
import type { Message, RequestId } from "../../runtime/transport/transport.js";
import { PROTOCOL_VERSION } from "../../sdk/revisions/meta-keys.js";
import { isStateless, versionNamedIn } from "../../sdk/revisions/revisions.js";

/** At least this many unanswered requests are remembered, and at most twice as many. */
const REMEMBERED_REQUESTS = 50_000;

const RELEASED = [...new Set(SUPPORTED_PROTOCOL_VERSIONS.map((version) => protocols[version]!))];

interface Asked extends AnsweredRequest {
  protocol: WholeProtocol;
}

export interface Verdict {
  revision: string;
  issues: Issue[];
  /** The other revisions in which an invalid message is valid. */
  validIn: string[];
}

function named(version: unknown): WholeProtocol | undefined {
  return typeof version === "string" ? own(protocols, version) : undefined;
}

/** For a message that nothing has named a revision for: the newest that it looks like. */
function likeliest(value: unknown): WholeProtocol {
  const { method, result, params } = (isObject(value) ? value : {}) as Partial<Message>;
  const having = RELEASED.filter(({ methods, batches }) =>
    Array.isArray(value) ? batches : method === undefined || own(methods, method),
  );
  const looksStateless = (isObject(result) && "resultType" in result) || versionNamedIn(params) !== undefined;
  const candidates = having.length > 0 ? having : RELEASED;
  return candidates.find((protocol) => isStateless(protocol) === looksStateless) ?? candidates[0]!;
}

/** Follows a trace: which revision is being spoken, and which requests wait for an answer. */
export class Conversation {
  /** Responses whose request was not in the trace. Only their envelope is checked. */
  unpaired = 0;
  readonly #pinned: WholeProtocol | undefined;
  #current: WholeProtocol | undefined;
  /** Both sides number their requests, so one id may stand for two. */
  #recent = new Map<RequestId, Asked[]>();
  #earlier = new Map<RequestId, Asked[]>();

  constructor(pinned: WholeProtocol | undefined) {
    this.#pinned = pinned;
  }

  check(value: unknown): Verdict {
    const members = (Array.isArray(value) ? value : [value]).filter(isObject) as unknown as Message[];
    const answered = new Map(
      members
        .filter(({ method, id }) => method === undefined && isRequestId(id))
        .map((one) => [one.id, this.#takeRequestOf(one)]),
    );
    const single = isObject(value) ? members[0] : undefined;
    const request = answered.get(single?.id);
    const stated = single && this.#statedBy(single, request);
    const protocol = this.#pinned ?? stated ?? request?.protocol ?? this.#current ?? likeliest(value);
    this.#current = stated ?? this.#current;
    for (const member of members) this.#remember(member, protocol);

    const issuesIn = (one: WholeProtocol): Issue[] => {
      // An unknown method was reported with its request.
      const find = (id: RequestId): Asked | undefined =>
        own(protocol.methods, answered.get(id)?.method ?? "") ? answered.get(id) : undefined;
      const checked = validateMessage(one, value, { request: find });
      return checked.ok ? [] : checked.issues;
    };
    const issues = issuesIn(protocol);
    const validIn =
      issues.length > 0 ? RELEASED.filter((other) => issuesIn(other).length === 0).map(({ version }) => version) : [];
    const [path, version] =
      request?.method === "initialize" && isObject(single?.result)
        ? ["/result/protocolVersion", single.result.protocolVersion]
        : [pointer("/params/_meta", PROTOCOL_VERSION), versionNamedIn(single?.params)];
    if (!this.#pinned && typeof version === "string" && !named(version)) {
      issues.push({ path, message: "is not a revision that mcpgen knows; name one with --revision" });
    }
    return { revision: protocol.version, issues, validIn };
  }

  #statedBy({ method, params, result }: Message, request: Asked | undefined): WholeProtocol | undefined {
    const handshake = method === "initialize" ? params : request?.method === "initialize" ? result : undefined;
    if (method !== "initialize" && !handshake) return named(versionNamedIn(params));
    const stated = named(isObject(handshake) && handshake.protocolVersion);
    // A client may offer a version that has no handshake, or that nobody knows.
    return stated && !isStateless(stated) ? stated : likeliest({ method: "initialize" });
  }

  #remember({ id, method, params }: Message, protocol: WholeProtocol): void {
    if (typeof method !== "string" || !isRequestId(id)) return;
    if (this.#recent.size >= REMEMBERED_REQUESTS)
      [this.#earlier, this.#recent] = [this.#recent, new Map<RequestId, Asked[]>()];
    // Only the params that invite another kind of result matter later.
    const inviting = (own(protocol.methods, method)?.alternatives ?? []).filter(
      ({ param }) => param && params?.[param] !== undefined,
    );
    const asked = {
      method,
      protocol,
      params: inviting.length > 0 ? Object.fromEntries(inviting.map(({ param }) => [param!, true])) : undefined,
    };
    this.#recent.set(id, [asked, ...(this.#recent.get(id) ?? []).slice(0, 3)]);
  }

  #takeRequestOf(response: Message): Asked | undefined {
    const id = response.id!;
    const holder = this.#recent.has(id) ? this.#recent : this.#earlier;
    const waiting = holder.get(id);
    if (!waiting) return void this.unpaired++;
    const fitting =
      waiting.length > 1
        ? waiting.findIndex((request) => validateMessage(request.protocol, response, { request }).ok)
        : 0;
    if (waiting.length === 1) holder.delete(id);
    return waiting.splice(Math.max(fitting, 0), 1)[0];
  }
}
