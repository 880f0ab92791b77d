import { paramsIssues, resultIssues } from "../validate/check.js";
import { explain } from "../validate/explain.js";
import { isObject, own } from "../validate/guards.js";
import { under, type Issue, type Validation } from "../validate/issues.js";
import { otherSide, type MethodInfo, type WholeProtocol, type Side } from "../validate/protocol.js";
import type { RequestId } from "../transport/transport.js";

/** The request that a response answers. */
export interface AnsweredRequest {
  method: string;
  params?: unknown;
}

export interface MessageContext {
  /** Who sent the message. Without it, either side may have. */
  sender?: Side;
  /** For a response: its request, or a way to find it by id. Without it, only the envelope is checked. */
  request?: AnsweredRequest | ((id: RequestId) => AnsweredRequest | undefined);
}

export function validateMessage<T>(
  protocol: WholeProtocol,
  message: unknown,
  context: MessageContext = {},
): Validation<T> {
  const issues = Array.isArray(message)
    ? batchIssues(protocol, message, context)
    : messageIssues(protocol, message, context);
  return issues.length > 0 ? { ok: false, issues } : { ok: true, value: message as T };
}

function fault(path: string, message: string): Issue[] {
  return [{ path, message }];
}

function batchIssues(protocol: WholeProtocol, batch: unknown[], context: MessageContext): Issue[] {
  if (!protocol.batches) return fault("", `is a batch, which revision ${protocol.version} does not have`);
  if (batch.length === 0) return fault("", "is an empty batch");
  const issues = batch.flatMap((message, index) => under(`/${index}`, messageIssues(protocol, message, context)));
  if (issues.length > 0) return issues;
  const isCall = new Set(batch.map((message) => (message as { method?: string }).method !== undefined));
  return isCall.size > 1 ? fault("", "mixes responses with requests or notifications") : [];
}

function messageIssues(protocol: WholeProtocol, message: unknown, { sender, request }: MessageContext): Issue[] {
  if (!isObject(message)) return explain("object", message, {});
  const { id, method, params, result, error } = message;
  if ([method, result, error].filter((part) => part !== undefined).length !== 1) {
    return fault("", "must have exactly one of method, result and error");
  }
  const callKind = id === undefined ? "notification" : "request";
  const kind = method !== undefined ? callKind : error === undefined ? "result" : "error";
  const envelope = explain(protocol.envelopes[kind], message, protocol.shapes);
  if (envelope.length > 0 || kind === "error") return envelope;

  if (kind !== "result") {
    const info = own(protocol.methods, method as string);
    if (!info) return fault("/method", `is not a method of revision ${protocol.version}`);
    return callIssues(info, kind, sender) ?? under("/params", paramsIssues(protocol, info, params));
  }

  const answered = typeof request === "function" ? request(id as RequestId) : request;
  if (!answered) return [];
  const info = own(protocol.methods, answered.method);
  if (!info || callIssues(info, "request", sender ? otherSide(sender) : undefined)) {
    const answerer = sender ? `the ${sender}` : "either side";
    return fault("", `answers ${answered.method}, which is not a request to ${answerer} in ${protocol.version}`);
  }
  return under("/result", resultIssues(protocol, info, result, answered.params));
}

function callIssues(info: MethodInfo, kind: MethodInfo["kind"], sender: Side | undefined): Issue[] | undefined {
  if (info.embedded) return fault("/method", "is only sent inside a result in this revision");
  if (sender && !info.senders.includes(sender)) return fault("/method", `is not sent by the ${sender}`);
  if (info.kind === kind) return undefined;
  return fault("/id", kind === "request" ? "is not allowed in a notification" : "is required in a request");
}
