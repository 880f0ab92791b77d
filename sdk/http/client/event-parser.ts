// https://html.spec.whatwg.org/multipage/server-sent-events.html#event-stream-interpretation
import { tooLong } from "./response.js";

export interface ServerEvent {
  type: string;
  data: string;
  /** Set if the event had an `id` field, which counts also without any data. */
  id?: string;
}

/** Cuts the text of an event stream into events, however it is chunked. */
export class EventParser {
  readonly #maxLength: number;
  readonly #onRetry: (milliseconds: number) => void;
  #event: ServerEvent = { type: "", data: "" };
  #line = "";
  #afterReturn = false;

  constructor(maxLength: number, onRetry: (milliseconds: number) => void) {
    this.#maxLength = maxLength;
    this.#onRetry = onRetry;
  }

  /** Gives the events that this text completes. Throws for one over the limit. */
  *feed(text: string): Generator<ServerEvent> {
    if (text === "") return;
    // A chunk may end between the two characters of a line end.
    const lines = text.slice(this.#afterReturn && text[0] === "\n" ? 1 : 0).split(/\r\n?|\n/);
    this.#afterReturn = text.endsWith("\r");
    lines[0] = this.#line + lines[0];
    this.#line = lines.pop()!;
    for (const line of lines) {
      if (line === "") yield this.#finish();
      else this.#takeField(line);
    }
    if (this.#line.length + this.#event.data.length > this.#maxLength + "data: ".length) throw tooLong(this.#maxLength);
  }

  #finish(): ServerEvent {
    const { type, data, id } = this.#event;
    if (data.length - 1 > this.#maxLength) throw tooLong(this.#maxLength);
    this.#event = { type: "", data: "" };
    return { type: type || "message", data: data.slice(0, -1), id };
  }

  #takeField(line: string): void {
    const colon = line.indexOf(":");
    const name = colon === -1 ? line : line.slice(0, colon);
    const value = line.slice(name.length + (line[colon + 1] === " " ? 2 : 1));
    if (name === "data") this.#event.data += `${value}\n`;
    else if (name === "event") this.#event.type = value;
    else if (name === "id" && !value.includes("\0")) this.#event.id = value;
    else if (name === "retry" && /^\d+$/.test(value)) this.#onRetry(Number(value));
  }
}
