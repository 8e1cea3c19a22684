/** Tells a fault of the server or the connection, which may pass, from a fault of the statement. */
import pg from "pg";
import { codeOf, IndentureError, messageOf } from "../../runtime/errors.ts";

export const CANCELLED = "57014";
export const DEADLOCK = "40P01";
export const DISK_FULL = "53100";
export const READ_ONLY = "25006";
/** SQLSTATEs for the connection, resources, an operator's intervention, and a transaction that has timed out. */
const SERVER_FAULT = /^(08|53|57|25P03|25P04)/;

const PROTOCOL_VIOLATION = "08P01";
/** The source of that code for a wrong number of parameters. A pooler gives it to its own faults, with no source. */
const BINDING = "exec_bind_message";

export function isServerFault(error: unknown): boolean {
  // The driver throws a TypeError for a parameter that it cannot spell.
  if (!(error instanceof pg.DatabaseError)) return !(error instanceof TypeError);
  if (error.code === PROTOCOL_VIOLATION && error.routine === BINDING) return false;
  return SERVER_FAULT.test(error.code ?? "");
}

/** `DATABASE_UNAVAILABLE`. Whatever was being committed may have been. */
export function unavailable(cause: unknown): IndentureError {
  const reason = messageOf(cause) || codeOf(cause);
  return new IndentureError("DATABASE_UNAVAILABLE", `The node cannot use its database: ${reason}.`, {
    cause,
  });
}
