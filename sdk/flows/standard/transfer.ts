/** Sending transactions and states. The receiver fetches what it has not seen of their history, and checks it all. */
import { z } from "zod";
import type { StateAndRef, StateRef } from "../../../runtime/ledger/state.ts";
import type { Transaction } from "../../../runtime/ledger/transaction.ts";
import { LEDGER_LIMITS } from "../../../runtime/profile/limits.ts";
import type { FlowContext, ReceiveOptions, Session } from "../context.ts";
import { FlowError } from "../errors.ts";
import type { CheckOptions } from "../node-access.ts";
import { shapes } from "../shapes.ts";
import { needsOf, needsOfStates } from "./needs.ts";
import { shared } from "./sharing.ts";

const SENT_TRANSACTION = z.object({ transaction: shapes.transaction, offer: shapes.bytes });
const SENT_STATES = z.object({
  refs: z.array(shapes.stateRef).max(LEDGER_LIMITS.dependencies),
  offer: shapes.bytes,
});

/** Sends a transaction, and lets the peer fetch its history and attachments, and nothing else. */
export async function sendTransaction(
  flow: FlowContext,
  session: Session,
  transaction: Transaction,
): Promise<void> {
  await session.send({ transaction, offer: await offerOf(flow, session, transaction) });
}

/** The tickets for a transaction's history. */
export function offerOf(
  flow: FlowContext,
  { party }: Session,
  transaction: Transaction,
): Promise<Uint8Array> {
  return flow.step("offer history", ({ node }) => node.offer(party, needsOf(transaction)));
}

/** How to receive a transaction. */
export interface ReceiveTransactionOptions extends ReceiveOptions {
  /** Which of its outputs go in the vault: by default, those that the node takes part in. An observer takes `all`. */
  readonly states?: "all" | "relevant" | "none";
  /** Another transaction is refused as `UNEXPECTED_TRANSACTION`. */
  readonly expectedId?: string;
}

/**
 * Receives a final transaction of any age, checks it with its history, and records it. One that rests on untrusted
 * code is stored out of sight, until the code is trusted, and throws `UNTRUSTED_CODE`.
 */
export function receiveTransaction(
  flow: FlowContext,
  session: Session,
  options: ReceiveTransactionOptions = {},
): Promise<Transaction> {
  return receiveAndRecord(flow, session, options, { isHistory: true });
}

export async function receiveAndRecord(
  flow: FlowContext,
  session: Session,
  { states = "relevant", ...options }: ReceiveTransactionOptions,
  check: CheckOptions,
): Promise<Transaction> {
  const transaction = await receiveValid(flow, session, options, () => check);
  try {
    await requireTrust(flow, transaction);
  } finally {
    await flow.recordUnsafe(transaction, states);
  }
  return transaction;
}

/** A transaction that is valid, with its history stored. It is not recorded, and may be untrusted. */
export async function receiveValid(
  flow: FlowContext,
  session: Session,
  options: Omit<ReceiveTransactionOptions, "states">,
  checkOf: (transaction: Transaction) => CheckOptions,
): Promise<Transaction> {
  const { transaction, offer } = await session.receive(SENT_TRANSACTION, options);
  const { expectedId = transaction.id } = options;
  if (transaction.id !== expectedId)
    throw new FlowError(
      "UNEXPECTED_TRANSACTION",
      `${session.party.name} sent transaction ${transaction.id} in place of ${expectedId}.`,
    );
  await shared(
    flow.step("fetch history and verify", async (step) => {
      await step.node.fetch(session.party, needsOf(transaction), offer, step);
      await step.node.verify(transaction, checkOf(transaction));
    }),
  );
  return transaction;
}

export function requireTrust(flow: FlowContext, transaction: Transaction): Promise<void> {
  return shared(flow.step("check trust", ({ node }) => node.checkTrusted(transaction)));
}

/** Shows the peer states of this node's, with their history, so that it can build a transaction on them. */
export async function sendStates(
  flow: FlowContext,
  session: Session,
  refs: readonly StateRef[],
): Promise<void> {
  const offer = await flow.step("offer history", ({ node }) =>
    node.offer(session.party, needsOfStates(refs)),
  );
  await session.send({ refs, offer });
}

/** States from valid transactions. Whether they are unspent is for the notary to say. None enters the vault. */
export async function receiveStates(
  flow: FlowContext,
  session: Session,
  options?: ReceiveOptions,
): Promise<StateAndRef[]> {
  const { refs, offer } = await session.receive(SENT_STATES, options);
  return shared(
    flow.step("fetch history", async (step) => {
      await step.node.fetch(session.party, needsOfStates(refs), offer, step);
      return step.node.states(refs);
    }),
  );
}
