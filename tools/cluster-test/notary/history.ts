/** What must be true of the requests that a notary was sent, given its record at the end. */
import type { Hash } from "../../../runtime/crypto/hash.ts";
import { conflictOf } from "../../../runtime/ledger/notary-rules.ts";
import type { Transaction } from "../../../runtime/ledger/transaction.ts";
import { expectSame } from "../../crash-test/suite.ts";

/** One request, as its sender saw it. */
export interface Attempt {
  readonly transaction: Pick<Transaction, "id" | "inputs" | "references">;
  readonly startMs: number;
  readonly endMs: number;
  /** With `unknown`, it may be committed at any later time. */
  readonly outcome: "success" | "refusal" | "unknown";
  readonly message: string;
}

/** Every request, and the ids in the notary's record. */
export interface History {
  readonly attempts: readonly Attempt[];
  readonly committed: ReadonlySet<string>;
}

/** Each throws if its claim is false, or if the history holds nothing to judge it by. */
export const CLAIMS = {
  "no state is spent twice": spentOnce,
  "no reference is accepted after its state was spent": freshReferences,
  "each refusal names a committed conflict that was asked for before it ended": justRefusals,
  "each acknowledged commit is in etcd": nothingLost,
} satisfies Record<string, (history: History) => string>;

const CONFLICT = /State (\S+) was consumed by the transaction whose id hashes to (\w+)\./g;

function having(outcome: Attempt["outcome"], { attempts }: History): Attempt[] {
  return attempts.filter((attempt) => attempt.outcome === outcome);
}

function counted(count: number, what: string): string {
  if (count === 0) throw new Error(`The load made no ${what}.`);
  return `${count} ${what}`;
}

/** The first request of each transaction that was acknowledged or is in the record. */
function winners(history: History): Attempt[] {
  const won = new Set([
    ...history.committed,
    ...having("success", history).map(({ transaction }) => transaction.id),
  ]);
  const latestFirst = history.attempts.toSorted((left, right) => right.startMs - left.startMs);
  const firsts = new Map(latestFirst.map((attempt) => [attempt.transaction.id, attempt]));
  return [...firsts.values()].filter(({ transaction }) => won.has(transaction.id));
}

function spentOnce(history: History): string {
  const spenders = new Map<string, Hash>();
  for (const { transaction } of winners(history)) {
    for (const ref of transaction.inputs) {
      if (spenders.has(ref)) throw new Error(`${spenders.get(ref)} and ${transaction.id} both spent ${ref}.`);
      spenders.set(ref, transaction.id);
    }
  }
  return `${counted(spenders.size, "states")}, ${history.attempts.length} requests, ${having("unknown", history).length} with no answer`;
}

function freshReferences(history: History): string {
  const spentByMs = new Map<string, number>();
  for (const { transaction, endMs } of having("success", history))
    for (const ref of transaction.inputs) spentByMs.set(ref, Math.min(endMs, spentByMs.get(ref) ?? endMs));
  const readers = winners(history).filter(({ transaction }) => transaction.references.length > 0);
  for (const { transaction, startMs } of readers) {
    const stale = transaction.references.find((ref) => (spentByMs.get(ref) ?? startMs) < startMs);
    if (stale !== undefined)
      throw new Error(`${transaction.id} refers to ${stale}, which was spent by then.`);
  }
  return counted(readers.length, "commits with references");
}

function justRefusals(history: History): string {
  const askedMs = new Map<string, number>();
  for (const { transaction, startMs } of winners(history))
    for (const ref of history.committed.has(transaction.id) ? transaction.inputs : [])
      askedMs.set(`${ref} ${conflictOf(ref, transaction.id).consumedByHash}`, startMs);
  const refusals = having("refusal", history);
  for (const { transaction, endMs, message } of refusals) {
    const { id, inputs, references } = transaction;
    if (history.committed.has(id)) throw new Error(`${id} was refused, and is committed.`);
    const named = [...message.matchAll(CONFLICT)];
    const isJust = ([, ref, hash]: RegExpMatchArray): boolean =>
      [...inputs, ...references].some((own) => own === ref) &&
      (askedMs.get(`${ref} ${hash}`) ?? endMs) < endMs;
    if (named.length === 0 || !named.every(isJust))
      throw new Error(`${id} was refused without cause: ${message}`);
  }
  return counted(refusals.length, "refusals");
}

function nothingLost(history: History): string {
  const ids = [...new Set(having("success", history).map(({ transaction }) => transaction.id))];
  return expectSame(
    "commits",
    ids.filter((id) => history.committed.has(id)),
    ids,
  );
}
