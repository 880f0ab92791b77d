import { andThen } from "../../runtime/async/maybe-promise.js";
import type { Completion } from "../../runtime/transport/sent.js";
import { StreamTransport, type StreamOptions } from "../../runtime/transport/stream-transport.js";
import type { ServerFactory } from "../http/server/servers.js";
import { serverOf, type Servable } from "../server/server.js";
import { divertStdout } from "./divert-stdout.js";

/** After the client has gone, timers and sockets of the application get this long before the process is ended. */
const EXIT_GRACE_MS = 1000;

export type StdioServerOptions = Pick<StreamOptions, "maxMessageBytes">;

export interface ServeStdioOptions extends StdioServerOptions {
  /** Whether the process ends when the client has gone, even if something else would keep it alive. Default true. */
  exitOnClose?: boolean;
}

/** This process's standard streams. While it is open, whatever else is written to stdout goes to stderr. */
export class StdioServerTransport extends StreamTransport {
  #restore: (() => void) | undefined;

  constructor(options: StdioServerOptions = {}) {
    const { stdin, stdout } = process;
    super(
      stdin,
      { write: stdout.write.bind(stdout), on: stdout.on.bind(stdout) },
      { ...options, pauseWhenBlocked: true },
    );
  }

  override start(): Completion {
    this.#restore ??= divertStdout();
    return super.start();
  }

  override close(reason?: Error): Completion {
    const closed: unknown = super.close(reason);
    this.#restore?.();
    return closed;
  }
}

/** Serves the client that started this process, in whichever revision it speaks. A factory's server closes with it. */
export function serveStdio(
  source: Servable | ServerFactory,
  options: ServeStdioOptions = {},
): { close(): Promise<void> } {
  const context = { authInfo: undefined, sessionId: undefined, requestInfo: { headers: {} } };
  const made = typeof source === "function" ? andThen(source(context), serverOf) : serverOf(source);
  const transport = new StdioServerTransport(options);
  let exits = options.exitOnClose ?? true;
  transport.onclose = () => {
    // Answers that a slow client has not read yet are still written.
    const exit = (): void =>
      void (process.stdout.writableLength > 0 && process.stdout.writable ? wait() : process.exit());
    const wait = (): unknown => setTimeout(exit, EXIT_GRACE_MS).unref();
    if (exits) wait();
    if (typeof source === "function") void andThen(made, (server) => server.close().catch(server.report));
  };
  // A factory that fails leaves nothing to serve, so its error ends the process as one at the top level would.
  void andThen(made, (server) => server.connect(transport).catch(server.report));
  return {
    close() {
      exits = false;
      return transport.close() as Promise<void>;
    },
  };
}
