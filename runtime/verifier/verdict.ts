import type { Hash } from "../crypto/hash.ts";
import { IndentureError } from "../errors.ts";

export const INVALID_CODES = [
  "MALFORMED_TRANSACTION",
  "TRANSACTION_TOO_LARGE",
  "ATTACHMENT_MALFORMED",
  "ATTACHMENT_TOO_LARGE",
  "ATTACHMENT_TYPE_REFUSED",
  "ATTACHMENT_SIGNATURE_INVALID",
  "STALE_PARAMETERS",
  "UNKNOWN_NOTARY",
  "BAD_SIGNATURE",
  "MISSING_SIGNATURE",
  "NOTARY_MISMATCH",
  "ENCUMBRANCE_BROKEN",
  "MISSING_CONTRACT",
  "CONFLICTING_CONTRACT",
  "NAMESPACE_VIOLATION",
  "CONSTRAINT_FAILED",
  "FILE_CONSTRAINT_FAILED",
  "CONSTRAINT_WEAKENED",
  "SCHEMA_VIOLATION",
  "NOTARY_CHANGE_INVALID",
  "UPGRADE_INVALID",
  "CONTRACT_REJECTED",
  "CONTRACT_TRAPPED",
  "OUT_OF_GAS",
  "OUT_OF_MEMORY",
  "STACK_OVERFLOW",
  "MODULE_REFUSED",
] as const;

export const UNDECIDED_CODES = [
  "MISSING_DEPENDENCY",
  "UNSUPPORTED_VERSION",
  "VERIFIER_FAULT",
  "VERIFIER_BUSY",
  "DATABASE_UNAVAILABLE",
  "TOO_MANY_VALUES",
] as const;

/** Why every party refuses a transaction. */
export type InvalidCode = (typeof INVALID_CODES)[number];

/** Why this verifier cannot tell. Another party, or this one later, may. */
export type UndecidedCode = (typeof UNDECIDED_CODES)[number];

/** Where a contract was when it failed, in its engine's own words. */
export interface ContractTrace {
  /** The one that holds the code. */
  readonly attachment: Hash;
  readonly text: string;
}

interface Outcome {
  /** Null where the bytes could not be read as a transaction, or the verifier gave up before it read them. */
  readonly id: Hash | null;
  readonly gas: number;
  /** What contracts logged, where the caller asked for it. It plays no part in the verdict. */
  readonly logs?: readonly string[];
  /** It comes with `logs`, where a contract failed, and plays no part in the verdict either. */
  readonly trace?: ContractTrace;
}

/** `valid` and `invalid` are the same for every party, with the same code, message and gas. */
export type Verdict =
  | (Outcome & { readonly verdict: "valid"; readonly id: Hash })
  | (Outcome & { readonly verdict: "invalid"; readonly code: InvalidCode; readonly message: string })
  | (Outcome & { readonly verdict: "undecided"; readonly code: UndecidedCode; readonly message: string });

/** Ends verification with a verdict other than `valid`. */
export function refuse(code: InvalidCode | UndecidedCode, message: string): never {
  throw new IndentureError(code, message);
}

export function undecided(id: Hash | null, code: UndecidedCode, message: string): Verdict {
  return { verdict: "undecided", id, code, message, gas: 0 };
}

/** Only a rule's own error makes a transaction invalid. Anything else is a fault of this machine. */
export function verdictOfError(id: Hash | null, gas: number, error: unknown): Verdict {
  if (!(error instanceof IndentureError))
    return undecided(id, "VERIFIER_FAULT", `The verifier failed: ${error}`);
  const invalid = INVALID_CODES.find((code) => code === error.code);
  if (invalid !== undefined) return { verdict: "invalid", id, code: invalid, message: error.message, gas };
  return undecided(
    id,
    UNDECIDED_CODES.find((code) => code === error.code) ?? "VERIFIER_FAULT",
    error.message,
  );
}
