// The ways to ask. Every answer carries an identity: the question that it answers, and a serial number.
const requestedSchema = { type: "object", properties: { id: { type: "string" } } };

export const QUESTIONS = {
  form: {
    method: "elicitation/create",
    ask: (extra, message, options) => extra.elicitInput({ message, requestedSchema }, options),
    textOf: (params) => params.message,
    answer: (id) => ({ action: "accept", content: { id } }),
    idOf: (answer) => answer.content.id,
    mutate: (answer) => (answer.content.id = "mutated"),
  },
  sampling: {
    method: "sampling/createMessage",
    ask: (extra, text, options) =>
      extra.createMessage({ messages: [{ role: "user", content: { type: "text", text } }], maxTokens: 1 }, options),
    textOf: (params) => params.messages[0].content.text,
    answer: (text) => ({ role: "assistant", model: "none", content: { type: "text", text } }),
    idOf: (answer) => answer.content.text,
    mutate: (answer) => (answer.content.text = "mutated"),
  },
  roots: {
    method: "roots/list",
    ask: (extra, _, options) => extra.listRoots(undefined, options),
    textOf: () => "",
    answer: (name) => ({ roots: [{ uri: "file:///", name }] }),
    idOf: (answer) => answer.roots[0].name,
    mutate: (answer) => (answer.roots[0].name = "mutated"),
  },
};

/** The caller cancels its call in place of answering this. */
export const LAST_QUESTION = { by: "sampling", text: "Cancel?" };
export const GATEWAY_QUESTION = { by: "sampling", text: "Forward?" };

/** All that the answering side can know of a question. */
export const labelOf = ({ by, text }) => (by === "roots" ? by : `${by} ${text}`);
export const identify = (label, serial) => `${label}#${serial}`;
export const answeredBy = (id) => id.split("#")[0];

export function labelOfRequest({ method, params }) {
  const [by, question] = Object.entries(QUESTIONS).find(([, one]) => one.method === method) ?? [];
  return question && labelOf({ by, text: question.textOf(params) });
}
