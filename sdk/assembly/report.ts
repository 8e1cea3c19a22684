import { toUtf8 } from "./abi";
import { hostLog, hostReject } from "./imports";

/** Refuses the transaction. It never returns. */
export function reject(reason: string): void {
  const bytes = toUtf8(reason);
  hostReject(changetype<usize>(bytes), bytes.byteLength);
  unreachable();
}

/**
 * Refuses the transaction unless the condition holds. The reason is built either way, so keep a template
 * for an `if` and `reject`.
 *
 * @example require(amount > 0, "the amount must be positive");
 */
export function require(condition: bool, reason: string): void {
  if (!condition) reject(reason);
}

/** Writes a line for the development tools. It costs the same whether or not anyone listens. */
export function log(message: string): void {
  const bytes = toUtf8(message);
  hostLog(changetype<usize>(bytes), bytes.byteLength);
}
