import { Console } from "node:console";

/** The methods that may write to stdout, and those that share counters, timers or indentation with them. */
const CONSOLE_OUTPUT = /^(log|info|debug|dir|dirxml|table|trace|clear|count\w*|time(Log|End)?|group\w*)$/;

/** Sends what the application writes to stdout to stderr instead. Gives the function that undoes it. */
export function divertStdout(): () => void {
  // Node's console and most loggers end here. Stderr is made on first use, which keeps start-up short.
  const write = (...args: unknown[]): boolean => stderr().write(...(args as [string]));
  const undos = [replace(process.stdout, { write })];
  // These two have a console that writes to the descriptor by itself. Bun's also has a `write`.
  if (process.versions.bun ?? process.versions.deno) {
    const methods = Object.entries(new Console(stderr())).filter(([name]) => CONSOLE_OUTPUT.test(name));
    undos.push(replace(console, { ...Object.fromEntries(methods), ...("write" in console && { write }) }));
  }
  return () => undos.forEach((undo) => undo());
}

function replace(target: object, members: object): () => void {
  const before = Object.keys(members).map((name) => [name, Reflect.get(target, name) as unknown]);
  Object.assign(target, members);
  return () => void Object.assign(target, Object.fromEntries(before));
}

function stderr(): NodeJS.WriteStream {
  // A client that has gone has closed this pipe too.
  if (process.stderr.listenerCount("error") === 0) process.stderr.on("error", () => {});
  return process.stderr;
}
