/** Gathering the signatures that a transaction needs from other parties. */
import { z } from "zod";
import { isFulfilledBy, leavesOf, type PublicKey, shortKey } from "../../../runtime/crypto/keys.ts";
import { itemAt } from "../../../runtime/errors.ts";
import { isValidSignature } from "../../../runtime/ledger/signature.ts";
import type { StateAndRef } from "../../../runtime/ledger/state.ts";
import { addSignatures, asSigned, type Transaction } from "../../../runtime/ledger/transaction.ts";
import { LEDGER_LIMITS } from "../../../runtime/profile/limits.ts";
import type { FlowContext, ReceiveOptions, Session } from "../context.ts";
import { FlowError } from "../errors.ts";
import type { CheckOptions, NodeAccess } from "../node-access.ts";
import { shapes } from "../shapes.ts";
import { type Expectations, unmetExpectation } from "./expectations.ts";
import { receiveValid, requireTrust, sendTransaction } from "./transfer.ts";

const SIGNATURES = z.array(z.object({ key: shapes.key, bytes: shapes.bytes })).max(LEDGER_LIMITS.signatures);

/** The keys whose consent a transaction needs: its commands' signers, or a special transaction's participants. */
export function signersOf({ commands, outputs, special }: Transaction): PublicKey[] {
  const keys =
    special === null
      ? commands.flatMap(({ signers }) => signers)
      : outputs.flatMap(({ participants }) => participants);
  return [...new Set(keys)];
}

function asDraft(transaction: Transaction): CheckOptions {
  const { notary } = transaction;
  return { excusedKeys: [...signersOf(transaction), ...(notary === null ? [] : [notary])] };
}

/** How to collect signatures. */
export interface CollectOptions extends ReceiveOptions {
  /**
   * Shows the parties the transaction without its signatures. None of them can then make it final, so it is safe to
   * give up on one that stays silent.
   */
  readonly signLast?: boolean;
}

/**
 * Checks a transaction, and has each session's party sign it with `signProposal`. The result lacks only the notary's
 * signature. Throws a party's refusal, `BAD_SIGNATURE` or `MISSING_SIGNATURE`.
 */
export function collectSignatures(
  flow: FlowContext,
  transaction: Transaction,
  sessions: readonly Session[],
  options: CollectOptions = {},
): Promise<Transaction> {
  const { signLast = false, ...receiving } = options;
  return flow.section("Collecting signatures", async () => {
    transaction = asSigned(transaction);
    await flow.step("verify", async ({ node }) => {
      await node.verify(transaction, asDraft(transaction));
      await node.checkTrusted(transaction);
    });
    const shown = signLast ? { ...transaction, signatures: [] } : transaction;
    for (const session of sessions) await sendTransaction(flow, session, shown);
    const wanted = new Set(signersOf(transaction).flatMap(leavesOf));
    const answers = await flow.receiveAll(sessions, SIGNATURES, receiving);
    for (const [index, signatures] of answers.entries()) {
      if (
        signatures.every(
          (each) => wanted.has(each.key) && isValidSignature(each, "transaction", transaction.id),
        )
      )
        continue;
      throw new FlowError(
        "BAD_SIGNATURE",
        `${itemAt(sessions, index).party.name} sent a signature that is false, or was not asked for.`,
      );
    }
    const signed = addSignatures(transaction, answers.flat());
    const present = new Set(signed.signatures.map(({ key }) => key));
    const missing = signersOf(signed).find((key) => !isFulfilledBy(key, present));
    if (missing === undefined) return signed;
    throw new FlowError(
      "MISSING_SIGNATURE",
      `None of the parties that were asked has signed for ${shortKey(missing)}.`,
    );
  });
}

/** A valid transaction that rests on trusted code, and that the node is asked to sign. */
export interface Proposal {
  readonly transaction: Transaction;
  readonly inputs: readonly StateAndRef[];
  readonly references: readonly StateAndRef[];
  /** The node's keys that would sign. */
  readonly ownKeys: readonly PublicKey[];
}

/** What a node is willing to sign. Valid does not mean that you want it: a peer can propose to spend your cash. */
export interface Consent extends ReceiveOptions, Expectations {
  /**
   * The commands that may name the node's keys, as in `finance.Iou.Issue`; or `notaryChange` or `contractUpgrade`.
   * A signature consents to every command that names its key, so any other is refused as `PROPOSAL_REFUSED`.
   */
  readonly to: readonly string[];
  /** Looks at the states that those commands cover, and throws a `FlowError` to refuse. */
  check(proposal: Proposal): void | Promise<void>;
}

/**
 * Answers `collectSignatures`. Follow it with `receiveFinal`. A proposal that uses a state which the node knows to
 * be spent is refused as `DOUBLE_SPEND`.
 *
 * @example
 * const signed = await signProposal(flow, session, {
 *   to: ["finance.Iou.Issue"],
 *   check({ transaction }) {
 *     if (transaction.outputs.length !== 1) throw new FlowError("PROPOSAL_REFUSED", "One IOU at a time.");
 *   },
 * });
 * await receiveFinal(flow, session, { signed });
 */
export function signProposal(flow: FlowContext, session: Session, consent: Consent): Promise<Transaction> {
  return flow.section("Signing", async () => {
    const transaction = await receiveValid(flow, session, consent, asDraft);
    await requireTrust(flow, transaction);
    const parts = await flow.step("read the proposal", ({ node }) =>
      readProposal(node, transaction, consent),
    );
    const unwanted = askedOf(parts.ownKeys, transaction).find((asked) => !consent.to.includes(asked));
    if (unwanted !== undefined)
      throw new FlowError(
        "PROPOSAL_REFUSED",
        `Signing would consent to ${unwanted}, and this flow consents only to ${consent.to.join(", ")}.`,
      );
    await consent.check({ transaction, ...parts });
    const signatures = await flow.step("sign", ({ node }) => node.sign(transaction));
    await session.send(signatures);
    return addSignatures(transaction, signatures);
  });
}

async function readProposal(
  node: NodeAccess,
  transaction: Transaction,
  expectations: Expectations,
): Promise<Omit<Proposal, "transaction">> {
  const spends = await node.spendsOf([...transaction.inputs, ...transaction.references]);
  const stale = spends.find(({ by }) => by !== transaction.id);
  if (stale !== undefined) throw new FlowError("DOUBLE_SPEND", `State ${stale.ref} has been spent.`);
  const inputs = await node.states(transaction.inputs);
  const unmet = await unmetExpectation(node, transaction, inputs, expectations);
  if (unmet !== undefined) throw new FlowError("PROPOSAL_REFUSED", unmet);
  return {
    inputs,
    references: await node.states(transaction.references),
    ownKeys: await node.ownKeys(signersOf(transaction)),
  };
}

function askedOf(ownKeys: readonly PublicKey[], { commands, special }: Transaction): string[] {
  if (special !== null) return [special.kind];
  return commands
    .filter(({ signers }) => signers.flatMap(leavesOf).some((key) => ownKeys.includes(key)))
    .map(({ contract, name }) => `${contract}.${name}`);
}
