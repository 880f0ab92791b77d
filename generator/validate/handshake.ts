// https://modelcontextprotocol.io/specification/2025-11-25/basic/lifecycle#initialization
import type { Message, RequestId } from "../../runtime/transport/transport.js";
import type { Side } from "../../runtime/validate/protocol.js";
import type { Finding, Place } from "./finding.js";

const INITIALIZED = "notifications/initialized";
const MAX_EARLY = 100;

/**
 * The order of the handshake. A trace may hold only one side, or begin in the middle of a session, so a message is too
 * early only once the step that it should have waited for shows up.
 */
export class Handshake {
  #phase: "unseen" | "offered" | "answered" | "over" = "unseen";
  #early: Place[] = [];
  /** The last request that was served before any `initialize`. */
  #served: RequestId | undefined;

  /** A message is missing from the trace, and it may have been a step. */
  loseTrack(): void {
    this.#phase = "over";
    this.#early = [];
  }

  onCall({ method, id }: Message, sender: Side | undefined, place: Place): Finding[] {
    if (method === "initialize") {
      // Ids that start again are those of another connection.
      const isReconnection = this.#phase !== "unseen" || Number(this.#served) >= Number(id);
      if (isReconnection) this.#early = [];
      this.#phase = "offered";
      return this.#blameEarly("was sent before initialize");
    }
    if (this.#phase === "over" || method === "ping" || (id === undefined && method !== INITIALIZED)) return [];
    if (this.#phase !== "answered") {
      if (this.#early.length < MAX_EARLY) this.#early.push(place);
    } else if (method === INITIALIZED) this.#phase = "over";
    else if (sender === "server") return [{ ...place, path: "", message: `was sent before ${INITIALIZED}` }];
    return [];
  }

  onResult(id: RequestId, method: string): Finding[] {
    if (method !== "initialize") this.#served = id;
    if (method !== "initialize" || this.#phase !== "offered") return [];
    this.#phase = this.#early.some(({ entry }) => (entry.value as Message).method === INITIALIZED)
      ? "over"
      : "answered";
    return this.#blameEarly("was sent before initialize was answered");
  }

  #blameEarly(message: string): Finding[] {
    return this.#early.splice(0).map((place) => ({ ...place, path: "", message }));
  }
}
