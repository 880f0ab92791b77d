import { UsageError } from "../errors.js";
import { packageVersion } from "../package-root.js";
import { EXIT, reportFailure, type Command } from "./command.js";
import { COMMANDS } from "./commands.js";

function commandHelp(name: string, { synopsis, summary, options }: Command): string {
  const width = Math.max(0, ...Object.keys(options).map((option) => option.length));
  const lines = Object.entries(options).map(([option, effect]) => `    ${option.padEnd(width)}  ${effect}`);
  return [`mcpgen ${name} ${synopsis}`, `  ${summary}`, ...lines].join("\n");
}

function help(): string {
  return [
    "Usage: mcpgen COMMAND [OPTIONS], or mcpgen --help | --version",
    ...Object.entries(COMMANDS).map(([name, command]) => commandHelp(name, command)),
    "Exit codes: 0 fine, 1 the input or the check failed, 2 wrong usage.",
  ].join("\n\n");
}

/** The text that the arguments ask for, if they ask for help or the version. */
function requestedText(name: string | undefined, command: Command | undefined, args: string[]): string | undefined {
  // What follows `--` belongs to another program.
  const own = [name, ...(args.includes("--") ? args.slice(0, args.indexOf("--")) : args)];
  if (name === "help" || own.includes("--help") || own.includes("-h")) {
    return command ? `Usage: ${commandHelp(name!, command)}` : help();
  }
  return own.includes("--version") || name === "-v" ? packageVersion() : undefined;
}

/** Runs the command line and gives its exit code. */
export async function main([name, ...args]: string[]): Promise<number> {
  try {
    const command = name !== undefined && Object.hasOwn(COMMANDS, name) ? COMMANDS[name] : undefined;
    const text = requestedText(name, command, args);
    if (text !== undefined) {
      console.log(text);
      return EXIT.ok;
    }
    if (command) return await (await command.load()).run(args);
    const problem = name === undefined ? "no command was given" : `unknown command ${JSON.stringify(name)}`;
    throw new UsageError(`${problem}; the commands are ${Object.keys(COMMANDS).join(", ")}`);
  } catch (error) {
    return reportFailure(error);
  }
}
