import { McpError, SdkError, SdkErrorCode } from "../../runtime/errors.js";
import type { Catalog } from "../revisions/catalog.js";
import type { Fields } from "../revisions/types.js";

export function mismatch({ all }: Catalog, offered: unknown, cause?: unknown): SdkError {
  const server = [offered].flat();
  const message = `No common protocol version: the server offers ${server.join(", ")}, and this client speaks ${all.join(", ")}`;
  return new SdkError(SdkErrorCode.NegotiationFailed, message, { cause, data: { client: all, server } });
}

/** The versions that a server's refusal names. */
export function offeredIn(error: unknown): string[] | undefined {
  const { supported } = (error instanceof McpError ? (error.data ?? {}) : {}) as Fields;
  return Array.isArray(supported) ? (supported as string[]) : undefined;
}
