// The variables that hosts expand in their configuration files.
import { homedir } from "node:os";
import { basename, sep } from "node:path";
import { valueAt } from "../json.js";

/** `${NAME}`, `${NAME:-default}`, `${env:NAME}`, `${input:id}`, `{env:NAME}` and `$NAME`. */
const VARIABLE = /\$\{([^}]+)\}|\{(env:\w+)\}|\$([A-Za-z_]\w*)/g;

export interface Scope {
  workspace: string;
  /** VS Code's list of the values that it would prompt for. */
  inputs: unknown[];
  refuse: (problem: string) => never;
}

function fromEnvironment(name: string): string | undefined {
  return Object.hasOwn(process.env, name) ? process.env[name] : undefined;
}

function valueOf(variable: string, { workspace, inputs, refuse }: Scope): string {
  const builtIn = new Map(
    Object.entries({
      workspaceFolder: workspace,
      workspaceRoot: workspace,
      workspaceFolderBasename: basename(workspace),
      userHome: homedir(),
      pathSeparator: sep,
      "/": sep,
    }),
  );
  if (builtIn.has(variable)) return builtIn.get(variable)!;
  if (variable.startsWith("input:")) {
    const id = variable.slice("input:".length);
    const name = id.replace(/\W/g, "_").toUpperCase();
    const input = inputs.find((one) => valueAt(one, "/id") === id);
    const value = fromEnvironment(name) ?? valueAt(input, "/default");
    return typeof value === "string"
      ? value
      : refuse(`the host would ask for \${${variable}}; set the environment variable ${name}`);
  }
  const [, name, fallback] =
    /^(?:env:)?(\w+)(?::-(.*))?$/s.exec(variable) ?? refuse(`only its host knows \${${variable}}`);
  const value = fromEnvironment(name!);
  return (fallback !== undefined && !value ? fallback : value) ?? refuse(`the environment variable ${name} is not set`);
}

/**
 * A bare `$NAME` is plain text to most hosts, so it stays unless it is set. It also stays inside an argument, which may
 * be a shell's script: a value must not become code there.
 */
export function expand(text: string, scope: Scope, isArgument = false): string {
  return text.replace(VARIABLE, (whole, braced?: string, prefixed?: string, bare?: string) => {
    if (bare === undefined) return valueOf((braced ?? prefixed)!, scope);
    const mayBeScript = isArgument && /\s/.test(text);
    return mayBeScript ? whole : (fromEnvironment(bare) ?? whole);
  });
}
