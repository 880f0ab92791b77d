// A place names one execution of a step, the same in every run of a handler and in the model.

/**
 * `scope` is the key of the nearest `once`, and `path` leads from there to the step. Each step has a part of its
 * parent's `span`, which gives progress a number that only grows. Where order is open, there is no span.
 */
export const START = { scope: "handler", path: [], span: { from: 0, width: 1 } };

export const nameOf = ({ scope, path }) => [scope, ...path].join("/");

export function inSequence({ scope, path, span }, index, count) {
  const width = span && span.width / count;
  return { scope, path: [...path, index], span: span && { from: span.from + index * width, width } };
}

export const inBranch = ({ scope, path }, index) => ({ scope, path: [...path, `branch${index}`] });

export function inOnce(place, { work, sharesKey }) {
  return sharesKey ? { scope: `work${work}`, path: [] } : { scope: `(${nameOf(place)})`, path: [], span: place.span };
}

export const progressAt = ({ span }) => span && span.from + span.width / 2;

/** Whether two places of one scope part at a `parallel`. */
export function areConcurrent(one, other) {
  const fork = one.path.find((part, index) => part !== other.path[index]);
  return one.scope === other.scope && typeof fork === "string";
}
