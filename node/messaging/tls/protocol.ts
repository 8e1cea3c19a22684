import type { TLSSocket } from "node:tls";
import { codeOf } from "../../../runtime/errors.ts";

/**
 * The versions of the framing that this release speaks, best first, as ALPN names (RFC 7301). A later release that
 * changes the frames adds a name, and the handshake picks one that both ends have.
 */
export const PROTOCOLS = ["indenture/1"];

/** Why a peer is turned away. */
export const NO_COMMON_PROTOCOL = `it does not speak ${PROTOCOLS.join(" or ")}. Upgrade the older of the two nodes`;

/** TLS lets a handshake through where one end names no protocol at all. */
export function checkProtocol({ alpnProtocol }: TLSSocket): void {
  if (!alpnProtocol) throw new Error(NO_COMMON_PROTOCOL);
}

/** Whether a handshake failed, at either end, for lack of a protocol in common. */
export function isProtocolRefusal(error: unknown): boolean {
  return codeOf(error)?.endsWith("NO_APPLICATION_PROTOCOL") ?? false;
}
