import type { AuthInfo } from "../../../runtime/transport/transport.js";
import { identityOf } from "../../server/caller.js";
import type { Server } from "../../server/server.js";
import { Refusal } from "./exchange.js";
import type { SessionTransport } from "./session-transport.js";
import type { SseTransport } from "./sse-transport.js";

type HttpTransport = SessionTransport | SseTransport;

/** The sessions of one endpoint, each tied to the caller that opened it. */
export class SessionTable {
  readonly #server: Server;
  readonly #maxSessions: number;
  readonly #byId = new Map<string, { transport: HttpTransport; owner: string | undefined }>();

  constructor(server: Server, maxSessions: number) {
    this.#server = server;
    this.#maxSessions = maxSessions;
  }

  open<Kind extends HttpTransport>(authInfo: AuthInfo | undefined, make: () => Kind): Kind {
    if (this.#byId.size >= this.#maxSessions) {
      throw new Refusal(503, `The server already has ${this.#maxSessions} sessions (maxSessions)`);
    }
    const transport = make();
    this.#byId.set(transport.sessionId, { transport, owner: identityOf(authInfo) });
    this.#server.open(transport, () => this.#byId.delete(transport.sessionId)).endpoint = this;
    transport.start();
    return transport;
  }

  /** Another caller's session is not found, just like one that has ended. */
  find<Kind extends HttpTransport>(
    kind: new (...args: never) => Kind,
    id: string,
    authInfo: AuthInfo | undefined,
  ): Kind {
    const { transport, owner } = this.#byId.get(id) ?? {};
    if (transport instanceof kind && owner === identityOf(authInfo)) return transport;
    throw new Refusal(404, "The session is unknown or has ended; initialize a new one");
  }
}
