/** What the operator trusts, and what follows from it for a transaction. None of it bears on a verdict. */
import type { Hash } from "../../runtime/crypto/hash.ts";
import { isFulfilledBy, leavesOf, type PublicKey } from "../../runtime/crypto/keys.ts";
import { itemAt } from "../../runtime/errors.ts";
import type { AvailableCode } from "../../runtime/ledger/code-choice.ts";
import {
  accepts,
  type Constraint,
  describeConstraint,
  unmetNamespace,
} from "../../runtime/ledger/constraint.ts";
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

/**
 * Where an output is an input that a special transaction carries over with its code and constraint, that input's
 * origin. An upgrade changes only the states of its first input's contract.
 */
export function carriedOrigin(
  { inputs, special }: Transaction,
  index: number,
  origins: ReadonlyMap<StateRef, Origin>,
): Origin | undefined {
  if (special === null) return undefined;
  const origin = origins.get(itemAt(inputs, index));
  if (special.kind === "notaryChange") return origin;
  return origin?.contract === origins.get(itemAt(inputs, 0))?.contract ? undefined : origin;
}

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

  trustsCode(contract: string, { id, signers }: Pick<AvailableCode, "id" | "signers">): boolean {
    if (this.hasRuleFor(contract, id)) return true;
    if (entryOf(this.#parameters.whitelist, contract)?.includes(id)) return true;
    const signed = new Set(signers);
    return this.#signersFor(contract).some((key) => isFulfilledBy(key, signed));
  }

  /** Whether the operator has trusted this very attachment. */
  hasRuleFor(contract: string, id: Hash): boolean {
    return this.#hashes.get(contract)?.includes(id) ?? false;
  }

  /** The attachments that are trusted by hash, for one contract or for any. */
  hashesFor(contract?: string): Hash[] {
    const { whitelist } = this.#parameters;
    if (contract === undefined) return [...this.#hashes.values(), ...Object.values(whitelist)].flat();
    return [...(this.#hashes.get(contract) ?? []), ...(entryOf(whitelist, contract) ?? [])];
  }

  /** The plain keys of the trusted signers, for one contract or for any. Other trusted code has a signature by one. */
  signingKeys(contract?: string): PublicKey[] {
    const signers =
      contract === undefined
        ? [...this.#signers.values(), Object.values(this.#parameters.namespaces)].flat()
        : this.#signersFor(contract);
    return [...new Set(signers.flatMap(leavesOf))];
  }

  /** Whether a state under this constraint can use the code. */
  accepts(constraint: Constraint, code: AvailableCode, contract: string): boolean {
    return (
      accepts(constraint, code, contract, this.#parameters) &&
      !unmetNamespace(contract, code, this.#parameters)
    );
  }

  /** Whether it supplies contracts, and is trusted for each of them. */
  trustsWhole(code: Omit<AvailableCode, "version">): boolean {
    return code.contracts.length > 0 && code.contracts.every((contract) => this.trustsCode(contract, code));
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
    for (const code of attached) {
      const contract = code.contracts.find((each) => contracts.has(each) && !this.trustsCode(each, code));
      if (contract !== undefined) return `attachment ${code.id} is not trusted as the code of ${contract}`;
    }
    for (const [index, { contract, constraint }] of transaction.outputs.entries()) {
      if (carriedOrigin(transaction, index, origins)) continue;
      if (this.#admitsOnlyTrusted(contract, constraint, attached)) continue;
      const code = attached.find(({ contracts }) => contracts.includes(contract));
      return `output ${index} (${contract}, from attachment ${code?.id}) has the constraint ${describeConstraint(constraint)}, which admits code that is not trusted`;
    }
    const tainted = refs.find((ref) => !origins.get(ref)?.trusted);
    if (tainted === undefined) return undefined;
    const origin = origins.get(tainted);
    return `state ${tainted} comes from a transaction that is not trusted${origin ? `, under attachment ${origin.code}` : ""}`;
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
