/**
 * The code that the node offers its builder. Anybody can pad or co-sign a signed zip, and the copy is as trusted as
 * the original. So the node's own code comes first, and a peer's serves only where that cannot.
 */
import type { Hash } from "../../runtime/crypto/hash.ts";
import { leavesOf, type PublicKey } from "../../runtime/crypto/keys.ts";
import { type OutputDraft, statesReadBy, type TransactionDraft } from "../../runtime/ledger/builder.ts";
import type { AvailableCode } from "../../runtime/ledger/code-choice.ts";
import type { Constraint } from "../../runtime/ledger/constraint.ts";
import { pinnedFiles } from "../../runtime/ledger/state.ts";
import type { Sql } from "../database/database.ts";
import { GroupQueue } from "../database/group-queue.ts";
import { findCode, type IndexedCode, Source } from "../storage/code-index.ts";
import { findOrigins } from "../storage/transactions.ts";
import type { TrustPolicy } from "./policy.ts";

/** The parts of a draft that bear on its code. */
export type CodeNeeds = Pick<TransactionDraft, "inputs" | "references" | "outputs" | "attachments">;

interface Search {
  readonly contracts: readonly string[];
  readonly named: readonly Hash[];
}

/** Finds code for drafts. Its work depends on the draft and the trust rules, and not on how much is stored. */
export class BuildCode {
  readonly #sql: Sql;
  readonly #searches: GroupQueue<Search, { policy: TrustPolicy; found: IndexedCode[] }>;

  constructor(sql: Sql, currentPolicy: () => Promise<TrustPolicy>) {
    this.#sql = sql;
    this.#searches = new GroupQueue(async (group) => {
      const policy = await currentPolicy();
      const contracts = [...new Set(group.flatMap((search) => search.contracts))];
      const claims = contracts.flatMap((contract) =>
        policy.signingKeys(contract).map((signer) => ({ contract, signer })),
      );
      const ids = new Set([
        ...contracts.flatMap((each) => policy.hashesFor(each)),
        ...group.flatMap(({ named }) => named),
      ]);
      const found = await findCode(sql, contracts, claims, [...ids]);
      return group.map(() => ({ policy, found }));
    });
  }

  /** Trusted code for the draft. Of equal versions, the preferred comes first. */
  async trustedFor(draft: CodeNeeds): Promise<AvailableCode[]> {
    const { states, contracts, named } = wantsOf(draft);
    const { policy, found } = await this.#searches.add({ contracts, named });
    const { own, fromPeers } = rank(found, contracts, policy);
    const fits = (code: AvailableCode, contract: string): boolean =>
      code.contracts.includes(contract) &&
      constraintsOf(states, [contract]).every((each) => policy.accepts(each, code, contract));
    const isServed = (contract: string, version: number): boolean =>
      own.some((code) => code.version >= version && fits(code, contract));
    const needsPeers = contracts.some((contract) => !isServed(contract, newest(fromPeers, contract)));
    const made = needsPeers
      ? rank(await this.#makersOf(draft, contracts), contracts, policy)
      : { own: [], fromPeers: [] };
    const others = [...fromPeers, ...made.fromPeers].sort(byPreference);
    own.push(...made.own);
    const borrowed = contracts.flatMap((contract) => {
      // An earlier version may not understand a state that a later one made.
      const floor = newest(made.fromPeers, contract);
      if (isServed(contract, floor)) return [];
      const fitting = others.filter((code) => fits(code, contract));
      // Where nothing fits, the builder says what it tried.
      if (fitting.length === 0)
        return isServed(contract, 0) ? [] : others.filter((code) => code.contracts.includes(contract));
      return fitting.slice(0, 1);
    });
    const offered = distinct([...own, ...borrowed, ...others.filter(({ id }) => named.includes(id))]);
    return offered.map((code) =>
      draft.attachments?.includes(code.id) ? code : withoutStrangers(code, states, policy),
    );
  }

  /** Trusted code that may stand as the old code of an upgrade: the node's own, and what made the states. */
  async formerFor(draft: CodeNeeds): Promise<AvailableCode[]> {
    const { contracts, named } = wantsOf(draft);
    const { policy, found } = await this.#searches.add({ contracts, named });
    const made = await this.#makersOf(draft, contracts);
    const wanted = found.filter(({ id }) => named.includes(id));
    const { own, fromPeers } = rank([...wanted, ...made], contracts, policy);
    return distinct([...rank(found, contracts, policy).own, ...own, ...fromPeers]);
  }

  /** Some stored code for the draft, trusted or not, so that an error can name what the operator might trust. */
  async anyFor(draft: CodeNeeds): Promise<AvailableCode[]> {
    const { contracts, named } = wantsOf(draft);
    const claims = contracts.map((contract) => ({ contract, signer: null }));
    return [
      ...(await this.#makersOf(draft, contracts)),
      ...(await findCode(this.#sql, contracts, claims, named)),
    ];
  }

  /** The code that made the draft's inputs and references. */
  async #makersOf(
    { inputs = [], references = [] }: CodeNeeds,
    contracts: readonly string[],
  ): Promise<IndexedCode[]> {
    const origins = await findOrigins(
      this.#sql,
      [...inputs, ...references].map(({ ref }) => ref),
    );
    const ids = new Set([...origins.values()].map(({ code }) => code));
    return ids.size === 0 ? [] : findCode(this.#sql, contracts, [], [...ids]);
  }
}

function wantsOf({
  inputs = [],
  references = [],
  outputs = [],
  attachments = [],
}: CodeNeeds): Search & { states: OutputDraft[] } {
  const states = [...statesReadBy({ inputs, references, commands: [] }), ...outputs];
  const contracts = [...new Set(states.map(({ contract }) => contract))];
  const pinnedCode = constraintsOf(states, contracts).flatMap((each) =>
    each.kind === "hash" ? each.attachment : [],
  );
  return { states, contracts, named: [...new Set([...attachments, ...pinnedFiles(states), ...pinnedCode])] };
}

function constraintsOf(states: readonly OutputDraft[], contracts: readonly string[]): Constraint[] {
  return states.flatMap(({ contract, constraint }) => (contracts.includes(contract) && constraint) || []);
}

/** Keeps the trusted code. What the operator trusts by hash is the node's own, whoever brought it. */
function rank(
  found: readonly IndexedCode[],
  contracts: readonly string[],
  policy: TrustPolicy,
): Record<"own" | "fromPeers", IndexedCode[]> {
  const trusted = found.flatMap((code) => {
    const supplied = code.contracts.filter((contract) => contracts.includes(contract));
    if (supplied.length === 0 || !supplied.every((contract) => policy.trustsCode(contract, code))) return [];
    const hasRule = supplied.every((contract) => policy.hasRuleFor(contract, code.id));
    return { hasRule, ...code, source: hasRule ? Source.own : code.source };
  });
  const own = trusted.filter(({ source }) => source === Source.own);
  // A user who may upload, but not trust, can make a copy too.
  const ruledSigners = new Set(own.flatMap(({ hasRule, signers }) => (hasRule ? signers : [])));
  const mayBeCopy = ({ hasRule, signers }: (typeof own)[number]): number =>
    Number(!hasRule && signers.some((signer) => ruledSigners.has(signer)));
  return {
    own: own.toSorted((left, right) => mayBeCopy(left) - mayBeCopy(right)),
    fromPeers: trusted.filter(({ source }) => source !== Source.own),
  };
}

function byPreference(left: IndexedCode, right: IndexedCode): number {
  return left.source - right.source || right.version - left.version;
}

/** The highest version that supplies the contract, or 0. */
function newest(code: readonly AvailableCode[], contract: string): number {
  return code.reduce(
    (most, each) => (each.contracts.includes(contract) ? Math.max(most, each.version) : most),
    0,
  );
}

function distinct(code: readonly IndexedCode[]): IndexedCode[] {
  return [...new Map(code.map((each) => [each.id, each])).values()];
}

/**
 * A new output's constraint names all its code's signers. Of a peer's copy, the builder is therefore shown only those
 * that the operator trusts, or that the draft's constraints name.
 */
function withoutStrangers(
  code: IndexedCode,
  states: readonly OutputDraft[],
  policy: TrustPolicy,
): AvailableCode {
  const isVouched = code.contracts.some((contract) => policy.hashesFor(contract).includes(code.id));
  if (code.source === Source.own || isVouched) return code;
  const known = new Set<PublicKey>([
    ...code.contracts.flatMap((contract) => policy.signingKeys(contract)),
    ...constraintsOf(states, code.contracts).flatMap((each) =>
      each.kind === "signature" ? leavesOf(each.key) : [],
    ),
  ]);
  return { ...code, signers: code.signers.filter((signer) => known.has(signer)) };
}
