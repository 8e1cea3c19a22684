import type { SignedParameters } from "../../../runtime/ledger/parameters.ts";
import type { Transaction } from "../../../runtime/ledger/transaction.ts";
import type { Instant } from "../../../runtime/values/time.ts";
import type { Verdict } from "../../../runtime/verifier/verdict.ts";
import type { NodeVerdict } from "../../client/answers.ts";

/** The verifier's verdict or the notary's refusal, with what contracts logged where the ledger can tell. */
export type Outcome = NodeVerdict & Pick<Verdict, "logs" | "trace">;

/** Where a scenario's transactions go. */
export interface Ledger {
  readonly network: SignedParameters;
  /** Takes a broken zip too: the transactions that attach it get the refusal. */
  upload(zip: Uint8Array, filename?: string): Promise<void>;
  /** Stops the notary's clock at this time. A node's cannot be set. */
  setClock?(time: Instant): void;
  /** Verifies, notarises and records. */
  submit(transaction: Transaction): Promise<Outcome>;
  close(): Promise<void>;
}
