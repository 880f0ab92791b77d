import type { ChildProcessWithoutNullStreams } from "node:child_process";
import type { Writable } from "node:stream";
import { ignore } from "../../async/maybe-promise.js";
import { messageOf, SdkError, SdkErrorCode } from "../../errors.js";
import { StreamTransport } from "../stream-transport.js";
import { environmentWith } from "./environment.js";
import { endProcessTree } from "./process-tree.js";
import { endGroupWithHost, type Spawn } from "./watchdog.js";

const SHUTDOWN_GRACE_MS = 2000;
const STDERR_TAIL_CHARS = 2000;
/** How much of stderr may wait for a reader. More is dropped, as holding it back would stop the server. */
const MAX_UNREAD_BYTES = 4 * 1024 * 1024;
/** A dying server's exit code, last answers and last words arrive in any order; this is how long they are awaited. */
const LAST_WORDS_MS = 500;

export interface StdioServerParameters {
  command: string;
  args?: string[];
  /** Laid over `getDefaultEnvironment()`. */
  env?: Record<string, string | undefined>;
  cwd?: string;
  /** Where the server's stderr goes: to ours (the default), to `transport.stderr`, or nowhere. */
  stderr?: "inherit" | "pipe" | "ignore";
  /** The longest line that is read. Default 64 MiB. */
  maxMessageBytes?: number;
  /** How long `close` waits after ending the input, and again after SIGTERM. Default 2,000. */
  shutdownGraceMs?: number;
}

/** cross-spawn finds and safely quotes `.cmd` launchers. Both load late, so that a server never pays for them. */
export async function loadSpawn(): Promise<Spawn> {
  return process.platform === "win32"
    ? (await import("cross-spawn")).default
    : (await import("node:child_process")).spawn;
}

/** One run of a stdio server. */
export class ServerProcess {
  readonly child: ChildProcessWithoutNullStreams;
  readonly #server: StdioServerParameters;
  readonly #dismissWatchdog: () => void;
  #stderrTail = "";
  #ending: Promise<void> | undefined;

  constructor(spawn: Spawn, server: StdioServerParameters) {
    const { command, args = [], env, cwd, shutdownGraceMs = SHUTDOWN_GRACE_MS } = (this.#server = server);
    // Windows has no process groups, and itself ends a child with its parent.
    const detached = process.platform !== "win32";
    const child = spawn(command, args, { env: environmentWith(env), cwd, detached, windowsHide: true });
    this.child = child as ChildProcessWithoutNullStreams;
    this.#dismissWatchdog = detached && child.pid ? endGroupWithHost(spawn, child.pid, shutdownGraceMs) : ignore;
  }

  /** Waits until the server runs, and gives its messages. Its stderr is drained into `sink`, whether or not that is read. */
  async open(sink: Writable | null, ondeath: (reason: Error) => void): Promise<StreamTransport> {
    const { child } = this;
    const { command, cwd, maxMessageBytes } = this.#server;
    await new Promise((resolve, reject) => child.once("spawn", resolve).once("error", reject)).catch((cause) => {
      const message = `Cannot start "${command}"${cwd ? ` in ${cwd}` : ""}: ${messageOf(cause)}`;
      throw new SdkError(SdkErrorCode.ConnectionClosed, message, { cause });
    });
    const output = {
      write: (text: string) => child.stdin.write(text),
      // A broken input is no reason to stop reading what the server still says.
      on: (event: string, listener: () => void) => event === "drain" && child.stdin.on(event, listener),
    };
    const lines = new StreamTransport(child.stdout, output, { maxMessageBytes });
    const died = (): void => void (this.#ending ?? ondeath(this.#obituary()));
    const dying = (): void => void setTimeout(died, LAST_WORDS_MS).unref();
    lines.onend = lines.onclose = dying;
    child.on("exit", dying).on("close", died);
    child.stdin.on("error", dying);

    const decoder = new TextDecoder();
    child.stderr.on("error", ignore).on("data", (chunk: Buffer) => {
      this.#stderrTail = (this.#stderrTail + decoder.decode(chunk, { stream: true })).slice(-STDERR_TAIL_CHARS);
      if (sink?.writable && sink.writableLength < MAX_UNREAD_BYTES) sink.write(chunk);
    });
    return lines;
  }

  lastWords(): string | undefined {
    const tail = this.#stderrTail.trim();
    return tail ? `Its stderr ends with:\n${tail}` : undefined;
  }

  /** Ends the server's input, and then the server and everything that it started. */
  end(): Promise<void> {
    return (this.#ending ??= this.#end());
  }

  async #end(): Promise<void> {
    const { child } = this;
    if (child.pid === undefined) return;
    child.stdin.end();
    child.stdout.removeAllListeners("data").resume();
    await endProcessTree(child, this.#server.shutdownGraceMs ?? SHUTDOWN_GRACE_MS);
    this.#dismissWatchdog();
    for (const stream of [child.stdin, child.stdout, child.stderr]) stream.destroy();
  }

  #obituary(): Error {
    const { exitCode, signalCode } = this.child;
    const stillRunning = signalCode ? `was ended by ${signalCode}` : "closed its standard streams";
    const how = exitCode === null ? stillRunning : `exited with code ${exitCode}`;
    const lastWords = this.lastWords();
    return new Error(`"${this.#server.command}" ${how}${lastWords ? `. ${lastWords}` : ""}`);
  }
}
