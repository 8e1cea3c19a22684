/** What the operator trusts, and what follows from it for a transaction. None of it bears on a verdict. */
import { type Hash, shortHash } from "../../runtime/crypto/hash.ts";
import { isFulfilledBy, leavesOf, type PublicKey } from "../../runtime/crypto/keys.ts";
import type { AvailableCode } from "../../runtime/ledger/code-choice.ts";
import { type Constraint, describeConstraint } from "../../runtime/ledger/constraint.ts";
import { namespacesOf } from "../../runtime/ledger/names.ts";
import type { NetworkParameters } from "../../runtime/ledger/parameters.ts";
import type { StateRef } from "../../runtime/ledger/state.ts";
import type { Transaction } from "../../runtime/ledger/transaction.ts";
import { entryOf } from "../../runtime/values/value.ts";
import type { Origin } from "../storage/transactions.ts";

/** Code by its hash, for one contract; or whatever a key signs within a namespace. */
export type TrustRule =
  | { readonly contract: string; readonly attachment: Hash }
  | { readonly namespace: string; readonly signer: PublicKey };

/** The operator's rules, with the zone's: its whitelist, and the owners of its namespaces. */
export class TrustPolicy {
  readonly #parameters: NetworkParameters;
  readonly #hashes = new Map<string, Hash[]>();
  readonly #signers = new Map<string, PublicKey[]>();

  constructor(rules: readonly TrustRule[], parameters: NetworkParameters) {
    this.#parameters = parameters;
    for (const rule of rules) {
      if ("contract" in rule)
        this.#hashes.set(rule.contract, [...(this.#hashes.get(rule.contract) ?? []), rule.attachment]);
      else this.#signers.set(rule.namespace, [...(this.#signers.get(rule.namespace) ?? []), rule.signer]);
    }
  }

  trustsCode(contract: string, { id, signers }: AvailableCode): boolean {
    if (this.#hashes.get(contract)?.includes(id)) return true;
    if (entryOf(this.#parameters.whitelist, contract)?.includes(id)) return true;
    const signed = new Set(signers);
    return this.#signersFor(contract).some((key) => isFulfilledBy(key, signed));
  }

  /** Why a valid transaction is not trusted, if it is not. `attached` is the code among its attachments. */
  objectionTo(
    transaction: Transaction,
    attached: readonly AvailableCode[],
    origins: ReadonlyMap<StateRef, Origin>,
  ): string | undefined {
    const contracts = new Set(transaction.outputs.map(({ contract }) => contract));
    const refs = [...transaction.inputs, ...transaction.references];
    for (const ref of refs) contracts.add(origins.get(ref)?.contract ?? "");
    // A notary change runs no code, and its outputs keep their inputs' constraints.
    if (transaction.special?.kind !== "notaryChange") {
      for (const code of attached) {
        const contract = code.contracts.find((each) => contracts.has(each) && !this.trustsCode(each, code));
        if (contract !== undefined) return `attachment ${code.id} is not trusted as the code of ${contract}`;
      }
      for (const [index, { contract, constraint }] of transaction.outputs.entries()) {
        if (this.#admitsOnlyTrusted(contract, constraint, attached)) continue;
        const code = attached.find(({ contracts }) => contracts.includes(contract));
        return `output ${index} (${contract}, from attachment ${code?.id}) has the constraint ${describeConstraint(constraint)}, which admits code that is not trusted`;
      }
    }
    const tainted = refs.find((ref) => !origins.get(ref)?.trusted);
    if (tainted === undefined) return undefined;
    const origin = origins.get(tainted);
    return `state ${tainted} comes from a transaction that is not trusted${origin ? `, under attachment ${shortHash(origin.code)}` : ""}`;
  }

  #admitsOnlyTrusted(contract: string, constraint: Constraint, attached: readonly AvailableCode[]): boolean {
    switch (constraint.kind) {
      case "always":
        return false;
      case "zone":
        return true;
      case "hash":
        return attached.some((code) => code.id === constraint.attachment && this.trustsCode(contract, code));
      case "signature": {
        const trusted = this.#signersFor(contract);
        const others = leavesOf(constraint.key).filter(
          (leaf) => !trusted.some((key) => isFulfilledBy(key, new Set([leaf]))),
        );
        return trusted.includes(constraint.key) || !isFulfilledBy(constraint.key, new Set(others));
      }
    }
  }

  #signersFor(contract: string): PublicKey[] {
    return namespacesOf(contract).flatMap((namespace) => {
      const owner = entryOf(this.#parameters.namespaces, namespace);
      return [...(this.#signers.get(namespace) ?? []), ...(owner === undefined ? [] : [owner])];
    });
  }
}
