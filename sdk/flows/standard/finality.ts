/** Making a transaction final: the notary, this node's vault, and then every other party's. */
import { z } from "zod";
import { isFulfilledBy, leavesOf, shortKey } from "../../../runtime/crypto/keys.ts";
import { IndentureError, itemAt } from "../../../runtime/errors.ts";
import { asksConsentOf } from "../../../runtime/ledger/notary-rules.ts";
import type { State } from "../../../runtime/ledger/state.ts";
import {
  addSignatures,
  asSigned,
  needsNotary,
  type Transaction,
} from "../../../runtime/ledger/transaction.ts";
import type { FlowContext, Session } from "../context.ts";
import { CounterpartyError, FlowError } from "../errors.ts";
import type { NodeAccess } from "../node-access.ts";
import { type Expectations, ownOutputs, unmetExpectation } from "./expectations.ts";
import { needsOf } from "./needs.ts";
import { PostTransaction, SendTransaction } from "./send-transaction.ts";
import { shared } from "./sharing.ts";
import { signersOf } from "./signatures.ts";
import { type ReceiveTransactionOptions, receiveAndRecord } from "./transfer.ts";

const RECORDED = z.literal("recorded");

/**
 * Verifies a signed transaction, has it notarised, records it, and waits until each session's party has too, with
 * `receiveFinal`. Give a session for every other participant, and for any observer. If either node dies on the way,
 * both carry on when it is back. Throws the verdict's or the notary's code, `MISSING_SESSION` or `FINALITY_INCOMPLETE`.
 * `UNTRUSTED_CODE` comes from this node before the transaction is final, or from another after it is recorded.
 *
 * @example
 * const final = await finalise(flow, await flow.build(draft), [flow.initiate(recipient)]);
 */
export function finalise(
  flow: FlowContext,
  transaction: Transaction,
  sessions: readonly Session[] = [],
): Promise<Transaction> {
  return flow.section("Finalising", async () => {
    transaction = asSigned(transaction);
    const offers = await flow.step("verify", async ({ node }) => {
      const { notary } = transaction;
      await node.verify(transaction, {
        excusedKeys: notary === null || asksConsentOf(notary, transaction) ? [] : [notary],
      });
      await node.checkTrusted(transaction);
      await checkReach(node, transaction, sessions);
      return Promise.all(sessions.map(({ party }) => node.offer(party, needsOf(transaction))));
    });
    const final = needsNotary(transaction) ? await notarise(flow, transaction) : transaction;
    await flow.recordUnsafe(final, "relevant");
    if (sessions.length > 0) flow.progress("Sending to the other parties");
    for (const [index, session] of sessions.entries())
      await session.send({ transaction: final, offer: itemAt(offers, index) });
    await confirm(flow, final, sessions);
    return final;
  });
}

/** How to receive a final transaction. One that is refused is recorded all the same, since it has happened. */
export interface FinalOptions extends ReceiveTransactionOptions, Expectations {
  /**
   * What `signProposal` gave, in place of `expectedId`. A silent peer may have made it final. So where every party
   * has signed, a timeout does not fail: the node has it notarised, records it, and sends it to the peer.
   */
  readonly signed?: Transaction;
  /** Looks at the transaction, and at the outputs that the node takes part in. It throws a `FlowError` to refuse. */
  inspect?(transaction: Transaction, ownOutputs: readonly State[]): void | Promise<void>;
}

/**
 * Answers `finalise`: receives the transaction, checks it with its history, records it and says so. One that does
 * not meet the expectations fails both flows, with `TRANSACTION_REFUSED` here.
 */
export function receiveFinal(
  flow: FlowContext,
  session: Session,
  options: FinalOptions = {},
): Promise<Transaction> {
  return flow.section("Receiving the final transaction", async () => {
    const transaction = await obtainFinal(flow, session, options);
    await checkFinal(flow, transaction, options);
    await session.send("recorded");
    return transaction;
  });
}

async function obtainFinal(flow: FlowContext, session: Session, options: FinalOptions): Promise<Transaction> {
  const { signed, expectedId = signed?.id, states = "relevant", timeoutMs } = options;
  try {
    return await receiveAndRecord(flow, session, { expectedId, states, timeoutMs }, {});
  } catch (error) {
    if (
      !(error instanceof IndentureError) ||
      error instanceof CounterpartyError ||
      error.code !== "RECEIVE_TIMEOUT"
    )
      throw error;
    // A peer that hears this, and is only late, sends the transaction anew.
    if (signed === undefined || !isAgreed(signed)) throw new FlowError(error.code, error.message);
  }
  const final = needsNotary(signed) ? await notarise(flow, signed) : signed;
  await flow.recordUnsafe(final, states);
  await flow.subFlow(PostTransaction, { transaction: final.id, recipient: session.party });
  return final;
}

function isAgreed(transaction: Transaction): boolean {
  const present = new Set(transaction.signatures.map(({ key }) => key));
  return signersOf(transaction).every((key) => isFulfilledBy(key, present));
}

async function checkFinal(flow: FlowContext, transaction: Transaction, options: FinalOptions): Promise<void> {
  const { contracts, plain, inspect } = options;
  if (!(contracts || plain || inspect) || !(await flow.patched("check the final transaction"))) return;
  const own = await flow.step("read the final transaction", async ({ node }) => {
    const inputs = contracts || plain ? await node.states(transaction.inputs) : [];
    const unmet = await unmetExpectation(node, transaction, inputs, options);
    if (unmet === undefined)
      return (await ownOutputs(node, transaction)).map((state) => transaction.outputs.indexOf(state));
    throw new FlowError(
      "TRANSACTION_REFUSED",
      `Transaction ${transaction.id} is recorded, but is not what was expected. ${unmet}`,
    );
  });
  await inspect?.(
    transaction,
    own.map((index) => itemAt(transaction.outputs, index)),
  );
}

async function notarise(flow: FlowContext, transaction: Transaction): Promise<Transaction> {
  flow.progress("Asking the notary");
  const signatures = await shared(
    flow.call("the notary's signature", (step) => step.node.notarise(transaction, step), {
      irrevocable: true,
    }),
  );
  return addSignatures(transaction, signatures);
}

/** A participant who is known and would not be told is a mistake, and one that is cheap only before the notary. */
async function checkReach(
  node: NodeAccess,
  { inputs, outputs }: Transaction,
  sessions: readonly Session[],
): Promise<void> {
  const reached = [node.me, ...sessions.map(({ party }) => party)];
  const states = [...(await node.states(inputs)).map(({ state }) => state), ...outputs];
  for (const key of new Set(states.flatMap(({ participants }) => participants.flatMap(leavesOf)))) {
    const owner = reached.find((party) => party.key === key) ?? (await node.parties.byKey(key));
    if (owner === undefined || reached.some(({ name }) => name === owner.name)) continue;
    throw new IndentureError(
      "MISSING_SESSION",
      `${owner.name} takes part in the transaction, as ${shortKey(key)}, but finalise was given no session with it.`,
    );
  }
}

async function confirm(flow: FlowContext, final: Transaction, sessions: readonly Session[]): Promise<void> {
  const failures: { readonly name: string; readonly error: IndentureError }[] = [];
  for (const session of sessions) {
    try {
      await hearRecorded(flow, final, session);
    } catch (error) {
      if (!(error instanceof IndentureError)) throw error;
      failures.push({ name: session.party.name, error });
    }
  }
  if (failures.length === 0) return;
  const standing = needsNotary(final) ? "was notarised" : "needs no notary";
  const accounts = failures.map(
    ({ name, error }) => `${name} did not accept it (${error.code}): ${error.message}`,
  );
  throw new IndentureError(
    failures.every(({ error }) => error.code === "UNTRUSTED_CODE") ? "UNTRUSTED_CODE" : "FINALITY_INCOMPLETE",
    `Transaction ${final.id} ${standing}, and is final and recorded here. Send it again with the flow indenture.SendTransaction. ${accounts.join(" ")}`,
  );
}

/** A party that gave up waiting takes the transaction in a session of its own. */
async function hearRecorded(flow: FlowContext, final: Transaction, session: Session): Promise<void> {
  try {
    await session.receive(RECORDED);
  } catch (error) {
    const hasGivenUp = error instanceof CounterpartyError && error.code === "RECEIVE_TIMEOUT";
    if (!hasGivenUp || !(await flow.patched("send a late transaction anew"))) throw error;
    await flow.subFlow(SendTransaction, { transaction: final.id, recipient: session.party });
  }
}
