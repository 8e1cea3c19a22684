import type { Hash } from "../../runtime/crypto/hash.ts";
import { IndentureError, itemAt } from "../../runtime/errors.ts";
import { splitRef } from "../../runtime/ledger/state.ts";
import type { Verifier } from "../../runtime/pool/verifier.ts";
import type { Sound } from "./checking.ts";
import type { Findings } from "./findings.ts";

/** Faults of this machine or this release, which say nothing about the ledger. */
const NO_VERDICT = ["UNSUPPORTED_VERSION", "VERIFIER_BUSY", "DATABASE_UNAVAILABLE"];

/**
 * Verifies every transaction again, against the signed outputs. To verify only those that use an altered output would
 * be quicker, but a repair removes that evidence, and an id does not cover the signatures.
 */
export class Validity {
  readonly #verifier: Verifier;
  readonly #findings: Findings;
  readonly #invalid = new Set<Hash>();

  constructor(verifier: Verifier, findings: Findings) {
    this.#verifier = verifier;
    this.#findings = findings;
  }

  /** Batches must come in the order of recording. */
  async check(batch: readonly Sound[]): Promise<void> {
    const verdicts = await this.#verifier.verifyAll(batch.map(({ blob }) => blob));
    for (const [index, verdict] of verdicts.entries()) {
      const { id, transaction } = itemAt(batch, index);
      const tainted = [...transaction.inputs, ...transaction.references].find((ref) =>
        this.#invalid.has(splitRef(ref).transactionId),
      );
      if (verdict.verdict === "invalid")
        this.#condemn(id, `It is invalid, and peers will refuse it. ${verdict.code}: ${verdict.message}`);
      else if (tainted !== undefined) this.#condemn(id, `It uses ${tainted}, whose history is invalid.`);
      else if (verdict.verdict === "undecided") {
        if (NO_VERDICT.includes(verdict.code)) throw new IndentureError(verdict.code, verdict.message);
        this.#findings.addUnrepairable(
          "transactions",
          id,
          `It cannot be verified. ${verdict.code}: ${verdict.message}`,
        );
      }
    }
  }

  #condemn(id: Hash, problem: string): void {
    this.#invalid.add(id);
    this.#findings.addUnrepairable("transactions", id, problem);
  }
}
