/** One way in which a value breaks its schema. */
export interface Issue {
  /** A JSON Pointer into the value; `""` is the value itself. */
  path: string;
  message: string;
}

export type Validation<T> = { ok: true; value: T } | { ok: false; issues: Issue[] };

/** Extends a JSON Pointer by one key. */
export function pointer(parent: string, key: string | number): string {
  return `${parent}/${String(key).replaceAll("~", "~0").replaceAll("/", "~1")}`;
}

/** The issues of a part, as issues of the value that holds it at `prefix`. */
export function under(prefix: string, issues: readonly Issue[] = []): Issue[] {
  return issues.map((issue) => ({ ...issue, path: prefix + issue.path }));
}

/** The first few issues on one line, for an error message. */
export function summarize(issues: readonly Issue[]): string {
  const shown = issues.slice(0, 3).map(({ path, message }) => (path ? `${path}: ${message}` : message));
  return shown.join("; ") + (issues.length > shown.length ? "; and more" : "");
}
