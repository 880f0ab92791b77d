import { PassThrough } from "node:stream";
import { SdkError, SdkErrorCode, type McpError } from "../../errors.js";
import { MAX_DEPTH } from "../../limits.js";
import { refuseOn } from "../parse-message.js";
import type { Completion } from "../sent.js";
import type { StreamTransport } from "../stream-transport.js";
import type { Message, Remnant, Transport } from "../transport.js";
import { loadSpawn, ServerProcess, type StdioServerParameters } from "./server-process.js";

export type { StdioServerParameters };

/** Starts a server as a child process and talks to it over its standard streams. */
export class StdioClientTransport implements Transport {
  onmessage?: (message: unknown) => void;
  onunreadable?: (error: McpError, remnant?: Remnant) => void;
  onerror?: (error: Error) => void;
  onclose?: (reason?: Error) => void;
  /** The server's stderr, with `stderr: "pipe"`. Up to 4 MiB of it wait for a reader; more is dropped. */
  readonly stderr: PassThrough | null;
  /** Without this, the AI SDK's client keeps to the handshake revisions. */
  readonly supportsProtocolVersionDiscovery = true;
  readonly #server: StdioServerParameters;
  #process: ServerProcess | undefined;
  #lines: StreamTransport | undefined;
  #maxDepth = MAX_DEPTH;
  #started = false;
  #closing: Promise<void> | undefined;
  #mayRestart = true;

  constructor(server: StdioServerParameters) {
    this.#server = server;
    this.stderr = server.stderr === "pipe" ? new PassThrough() : null;
  }

  get pid(): number | null {
    return this.#process?.child.pid ?? null;
  }

  /** Some servers exit when their first message is not `initialize`, and deserve a second start. */
  get restartable(): boolean {
    return this.#mayRestart && this.#closing !== undefined;
  }

  async start(): Promise<void> {
    if (this.restartable) await this.#closing;
    if (this.restartable) [this.#closing, this.#mayRestart] = [undefined, false];
    else if (this.#started) throw new Error("This transport was already started; make a new one");
    this.#started = true;
    await this.#launch();
  }

  /** Ends the server and starts it again, while the transport stays open. */
  async restart(): Promise<void> {
    await this.#endProcess();
    await this.#launch();
  }

  send(message: Message | Message[]): Completion {
    if (this.#lines) return this.#lines.send(message);
    throw new SdkError(SdkErrorCode.SendFailed, "Cannot send: the server is not running");
  }

  limitDepth(maxDepth: number): void {
    this.#maxDepth = maxDepth;
    this.#lines?.limitDepth(maxDepth);
  }

  /** The end of the server's stderr, which often says why it does not answer. */
  describeFailure(): string | undefined {
    return this.#process?.lastWords();
  }

  /** Ends the server's input, and then the server and everything that it started. */
  async close(): Promise<void> {
    this.#mayRestart = false;
    await this.#shutDown();
    this.stderr?.end();
  }

  async #launch(): Promise<void> {
    const spawn = await loadSpawn();
    this.#assertOpen();
    const running = (this.#process = new ServerProcess(spawn, this.#server));
    const sink = (this.#server.stderr ?? "inherit") === "inherit" ? process.stderr : this.stderr;
    const lines = await running.open(sink, (reason) => void this.#shutDown(reason));
    this.#assertOpen();
    running.child.on("error", (error) => this.onerror?.(error));
    lines.onmessage = (message) => {
      // An error is often the last word of a server that will not go on.
      if ((message as Message | null)?.result) this.#mayRestart = false;
      this.onmessage?.(message);
    };
    lines.onunreadable = (error, remnant) => refuseOn(this, error, remnant);
    lines.limitDepth(this.#maxDepth);
    await (this.#lines = lines).start();
  }

  #assertOpen(): void {
    if (this.#closing) throw new SdkError(SdkErrorCode.ConnectionClosed, "The transport was closed while it started");
  }

  async #endProcess(): Promise<void> {
    void this.#lines?.close();
    this.#lines = undefined;
    await this.#process?.end();
  }

  #shutDown(reason?: Error): Promise<void> {
    // Deferred, so that `#closing` is set before a callback can ask to close again.
    return (this.#closing ??= Promise.resolve().then(async () => {
      const ended = this.#endProcess();
      this.onclose?.(reason);
      await ended;
      if (!this.#mayRestart) this.stderr?.end();
    }));
  }
}
