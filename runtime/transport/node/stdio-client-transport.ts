import type { ChildProcessWithoutNullStreams } from "node:child_process";
import { PassThrough } from "node:stream";
import { messageOf, SdkError, SdkErrorCode, type McpError } from "../../errors.js";
import { ignore } from "../../async/maybe-promise.js";
import { MAX_DEPTH } from "../../limits.js";
import { refuseOn } from "../parse-message.js";
import { StreamTransport } from "../stream-transport.js";
import type { Message, Remnant, Transport } from "../transport.js";
import { environmentWith } from "./environment.js";
import { endProcessTree } from "./process-tree.js";
import { relayStderr } from "./stderr-relay.js";
import { endGroupWithHost } from "./watchdog.js";

const SHUTDOWN_GRACE_MS = 2000;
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

/** Starts a server as a child process and talks to it over its standard streams. */
export class StdioClientTransport implements Transport {
  onmessage?: (message: unknown) => void;
  onunreadable?: (error: McpError, remnant?: Remnant) => void;
  onerror?: (error: Error) => void;
  onclose?: (reason?: Error) => void;
  /** The server's stderr, with `stderr: "pipe"`. Up to 4 MiB of it wait for a reader; more is dropped. */
  readonly stderr: PassThrough | null;
  readonly #server: StdioServerParameters;
  #child: ChildProcessWithoutNullStreams | undefined;
  #lines: StreamTransport | undefined;
  #stderrTail: (() => string) | undefined;
  #dismissWatchdog = ignore;
  #maxDepth = MAX_DEPTH;
  #started = false;
  #closing: Promise<void> | undefined;
  #mayRestart = true;

  constructor(server: StdioServerParameters) {
    this.#server = server;
    this.stderr = server.stderr === "pipe" ? new PassThrough() : null;
  }

  get pid(): number | null {
    return this.#child?.pid ?? null;
  }

  /** Some servers exit when their first message is not `initialize`, and deserve a second start. */
  get restartable(): boolean {
    return this.#mayRestart && this.#closing !== undefined;
  }

  async start(): Promise<void> {
    if (this.restartable) await this.#closing;
    if (this.restartable) [this.#closing, this.#stderrTail, this.#mayRestart] = [undefined, undefined, false];
    else if (this.#started) throw new Error("This transport was already started; make a new one");
    this.#started = true;
    const { command, args = [], env, cwd, shutdownGraceMs = SHUTDOWN_GRACE_MS } = this.#server;
    const windows = process.platform === "win32";
    // cross-spawn finds and safely quotes `.cmd` launchers. Both load late, so that a server never pays for them.
    const spawn = windows ? (await import("cross-spawn")).default : (await import("node:child_process")).spawn;
    if (this.#closing) throw new SdkError(SdkErrorCode.ConnectionClosed, "The transport was closed while it started");
    const options = { env: environmentWith(env), cwd, detached: !windows, windowsHide: true };
    const child = (this.#child = spawn(command, args, options) as ChildProcessWithoutNullStreams);
    // Windows itself ends a child with its parent.
    if (!windows && child.pid) this.#dismissWatchdog = endGroupWithHost(spawn, child.pid, shutdownGraceMs);
    try {
      await new Promise((resolve, reject) => child.once("spawn", resolve).once("error", reject));
    } catch (cause) {
      const message = `Cannot start "${command}"${cwd ? ` in ${cwd}` : ""}: ${messageOf(cause)}`;
      throw new SdkError(SdkErrorCode.ConnectionClosed, message, { cause });
    }
    this.#listen(child);
  }

  send(message: Message | Message[]): Promise<void> {
    if (!this.#lines)
      return Promise.reject(new SdkError(SdkErrorCode.SendFailed, "Cannot send: the server is not running"));
    return this.#lines.send(message);
  }

  limitDepth(maxDepth: number): void {
    this.#maxDepth = maxDepth;
    this.#lines?.limitDepth(maxDepth);
  }

  /** The end of the server's stderr, which often says why it does not answer. */
  describeFailure(): string | undefined {
    const tail = this.#stderrTail?.();
    return tail ? `Its stderr ends with:\n${tail}` : undefined;
  }

  /** Ends the server's input, and then the server and everything that it started. */
  async close(): Promise<void> {
    this.#mayRestart = false;
    await this.#shutDown();
    this.stderr?.end();
  }

  #listen(child: ChildProcessWithoutNullStreams): void {
    const { maxMessageBytes, stderr = "inherit" } = this.#server;
    const output = {
      write: (text: string) => child.stdin.write(text),
      // A broken input is no reason to stop reading what the server still says.
      on: (event: string, listener: () => void) => event === "drain" && child.stdin.on(event, listener),
    };
    const lines = (this.#lines = new StreamTransport(child.stdout, output, { maxMessageBytes }));
    const died = (): void => void (this.#lines === lines && this.#shutDown(this.#obituary(child)));
    const dying = (): void => void setTimeout(died, LAST_WORDS_MS).unref();
    lines.onmessage = (message) => {
      // An error is often the last word of a server that will not go on.
      if ((message as Message | null)?.result) this.#mayRestart = false;
      this.onmessage?.(message);
    };
    lines.onunreadable = (error, remnant) => refuseOn(this, error, remnant);
    lines.limitDepth(this.#maxDepth);
    lines.onend = lines.onclose = dying;
    lines.start();

    child.on("exit", dying).on("close", died);
    child.on("error", (error) => this.onerror?.(error));
    child.stdin.on("error", dying);
    this.#stderrTail = relayStderr(child.stderr, stderr === "inherit" ? process.stderr : this.stderr);
  }

  #obituary({ exitCode, signalCode }: ChildProcessWithoutNullStreams): Error {
    const stillRunning = signalCode ? `was ended by ${signalCode}` : "closed its standard streams";
    const how = exitCode === null ? stillRunning : `exited with code ${exitCode}`;
    const lastWords = this.describeFailure();
    return new Error(`"${this.#server.command}" ${how}${lastWords ? `. ${lastWords}` : ""}`);
  }

  #shutDown(reason?: Error): Promise<void> {
    // Deferred, so that `#closing` is set before a callback can ask to close again.
    return (this.#closing ??= Promise.resolve().then(async () => {
      this.#lines?.close();
      this.#lines = undefined;
      this.onclose?.(reason);
      const child = this.#child;
      if (child?.pid === undefined) return;
      child.stdin.end();
      child.stdout.removeAllListeners("data").resume();
      await endProcessTree(child, this.#server.shutdownGraceMs ?? SHUTDOWN_GRACE_MS);
      this.#dismissWatchdog();
      for (const stream of [child.stdin, child.stdout, child.stderr]) stream.destroy();
      if (!this.#mayRestart) this.stderr?.end();
    }));
  }
}
