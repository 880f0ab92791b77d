import { Node } from "ts-morph";
import type { Source } from "../source.js";
import { propertyOf } from "../syntax/nodes.js";
import { creationsOf, giveOption } from "./handshake.js";

/** The official client sends a request whatever the server has declared, and programs count on the server's error. */
export function keepLenientClients(source: Source): void {
  for (const creation of creationsOf(source, /^Client$/)) {
    const [info, options] = creation.getArguments();
    if (!info || Node.isSpreadElement(info) || propertyOf(options, "enforceStrictCapabilities")) continue;
    giveOption(source, [info, options], "enforceStrictCapabilities: false");
  }
}
