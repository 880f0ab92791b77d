import { parseArgs, type ParseArgsConfig } from "node:util";
import { printable, UsageError } from "../errors.js";

export const EXIT = { ok: 0, failed: 1, usage: 2 } as const;

export interface Command {
  /** What follows the command's name in its usage line. */
  synopsis: string;
  summary: string;
  /** Each option, and what it does. */
  options: Record<string, string>;
  /** Loads the command's code, which `--help` and the other commands never pay for. */
  load(): Promise<{ run(args: string[]): Promise<number> }>;
}

/** `parseArgs`, with its complaints turned into usage errors. */
export function parseArguments<const Config extends ParseArgsConfig>(
  config: Config,
): ReturnType<typeof parseArgs<Config>> {
  try {
    return parseArgs(config);
  } catch (error) {
    throw new UsageError((error as Error).message.split(/\.\s/)[0]);
  }
}

/** Prints a failure as one message, and gives the exit code for it. `MCPGEN_DEBUG=1` adds the stack trace. */
export function reportFailure(error: unknown): number {
  console.error(`mcpgen: ${printable(error instanceof Error ? error.message : String(error))}`);
  if (process.env.MCPGEN_DEBUG) console.error(error);
  if (!(error instanceof UsageError)) return EXIT.failed;
  console.error("Run mcpgen --help for usage.");
  return EXIT.usage;
}

export function wantsColour(): boolean {
  return process.stdout.isTTY && process.stdout.hasColors();
}
