/** The ways in which the member misbehaves. The simulation and the benchmark only choose which, and when. */
import { randomUUID } from "node:crypto";
import type { FlowMessage } from "../../../node/flows/message.ts";
import { OUTBOX_LIMITS } from "../../../node/messaging/outbox/limits.ts";
import { decodeAnswer, encodeSubmission } from "../../../node/notary/wire.ts";
import { type Hash, sha256 } from "../../../runtime/crypto/hash.ts";
import { stateRef } from "../../../runtime/ledger/state.ts";
import { encodeTransaction, type Transaction } from "../../../runtime/ledger/transaction.ts";
import { KIB, MIB } from "../../../runtime/profile/limits.ts";
import type { Party } from "../../../sdk/flows/party.ts";
import { encodeWire } from "../../../sdk/flows/wire.ts";
import type { Random } from "../../../sdk/fuzz/random.ts";
import { blankOffer, denseValue, type Forger, sending } from "./forger.ts";
import { type Member, opening, outcomeOf } from "./member.ts";
import { withComment, type Zips } from "./zips.ts";

/** What one misdeed is done with, and to whom. */
export interface Scene {
  readonly member: Member;
  readonly forger: Forger;
  readonly zips: Zips;
  readonly random: Random;
  readonly target: Party;
  /** Whether to go past the node's limits on size and number, which takes a second or more. */
  readonly isFullSize: boolean;
  /** Has the target's user start a payment to the member, which so learns the id of a flow that waits for it. */
  invite(): void;
  /** Called once the member has taken all that it can. It lets go when this resolves. */
  hold(): Promise<void>;
}

export interface Misdeed {
  /** Resolves once the member has let go of what it took, with what became of each thing that it sent. */
  commit(scene: Scene): Promise<string[]>;
  /** The outcomes which show that the target met the misdeed itself, and not some slip in how it was sent. */
  readonly proofs: readonly string[];
}

/** Their responders take a transaction from anyone. */
const RECEIVERS = ["finance.CashPay", "indenture.SendTransaction"];
const NONSENSE = encodeWire("nonsense");
const FILLER = { small: encodeWire(new Uint8Array(4 * KIB)), full: encodeWire(new Uint8Array(2 * MIB)) };
const TOO_DENSE = [
  "TOO_MANY_VALUES",
  "MESSAGE_INVALID",
  "MALFORMED_TRANSACTION",
  "OUT_OF_GAS",
  "CONTRACT_TRAPPED",
];

export const MISDEEDS = {
  repeats: { commit: repeatWithOtherContent, proofs: ["accepted"] },
  unopened: { commit: writeToUnopenedSessions, proofs: ["accepted", "NODE_BUSY"] },
  unread: { commit: pileUpUnread, proofs: ["accepted", "NODE_BUSY"] },
  batches: { commit: openManyAtOnce, proofs: ["accepted", "NODE_BUSY"] },
  nonsense: { commit: sendNonsense, proofs: ["MESSAGE_INVALID"] },
  dense: { commit: sendDense, proofs: TOO_DENSE },
  denseHistory: { commit: serveDenseHistory, proofs: TOO_DENSE },
  denseAtNotary: { commit: submitDense, proofs: [...TOO_DENSE, "WRONG_NOTARY_REQUEST"] },
  oversize: { commit: sendOversize, proofs: ["MALFORMED_TRANSACTION", "MESSAGE_INVALID"] },
  copies: { commit: sendCopyOfSignedCode, proofs: ["fetched"] },
  impostors: { commit: sendImpostors, proofs: ["fetched"] },
  costly: { commit: sendCostlyCode, proofs: ["OUT_OF_GAS", "CONTRACT_TRAPPED"] },
  silence: { commit: withholdAttachment, proofs: ["fetched"] },
} as const satisfies Record<string, Misdeed>;

export type Kind = keyof typeof MISDEEDS;

export const KINDS = Object.keys(MISDEEDS).filter((name): name is Kind => name in MISDEEDS);

/** Each session gets its second message several times over, and never the same. */
async function repeatWithOtherContent(scene: Scene): Promise<string[]> {
  const { member, target, isFullSize } = scene;
  const sessions = openings(scene, isFullSize ? 64 : 4, null);
  await member.deliver(target, sessions);
  const outcomes: string[] = [];
  for (let round = 0; round < (isFullSize ? 16 : 2); round++) {
    const versions = [0, 1, 2, 3].flatMap((version) => {
      const body = encodeWire([round, version]);
      return sessions.map((session) => ({ ...session, sequence: 1, body }));
    });
    outcomes.push(...(await member.offer(target, versions)).map(outcomeOf));
  }
  await abandon(scene, sessions);
  return outcomes;
}

/** Keeps a payer's flow waiting for its receipt, and sends message 0 of sessions that the flow does not have. */
async function writeToUnopenedSessions(scene: Scene): Promise<string[]> {
  const { member, target } = scene;
  const calling = member.nextCall(target);
  scene.invite();
  const reply = { ...(await calling), opens: null, sequence: 0, ending: null };
  const outcomes = await sendFillers(scene, (body, index) => ({
    ...reply,
    number: reply.number + 1 + index,
    body,
  }));
  const toNoFlow = await member.offer(target, [{ ...reply, initiatorId: randomUUID(), body: NONSENSE }]);
  await scene.hold();
  await member.deliver(target, [{ ...reply, body: encodeWire("recorded"), ending: { error: null } }]);
  return [...outcomes, ...toNoFlow.map((receipt) => `${outcomeOf(receipt)} for no flow`)];
}

/** Sends the second message of each session, which cannot be read without the first. */
async function pileUpUnread(scene: Scene): Promise<string[]> {
  const sessions: FlowMessage[] = [];
  const outcomes = await sendFillers(scene, (body) => {
    const session = opening(scene.random.pick(RECEIVERS), null);
    sessions.push(session);
    return { ...session, sequence: 1, body };
  });
  await scene.hold();
  await abandon(scene, sessions);
  return outcomes;
}

/** Starts responders in many batches at once, and then says nothing to them. */
async function openManyAtOnce(scene: Scene): Promise<string[]> {
  const { member, target, isFullSize } = scene;
  const batches = Array.from({ length: 12 }, () =>
    openings(scene, isFullSize ? OUTBOX_LIMITS.batchMessages : 2, null),
  );
  const receipts = await Promise.all(batches.map((batch) => member.offer(target, batch)));
  await scene.hold();
  await abandon(scene, batches.flat());
  return receipts.flat().map(outcomeOf);
}

/** Each message costs the member a few bytes, and the target a whole flow. */
function sendNonsense(scene: Scene): Promise<string[]> {
  const count = scene.isFullSize ? OUTBOX_LIMITS.batchMessages : 4;
  return scene.member.converse(scene.target, openings(scene, count, NONSENSE));
}

function sendDense(scene: Scene): Promise<string[]> {
  const body = scene.random.oneIn(3) ? denseValue(denseCount(scene)) : sending(denseTransaction(scene));
  return scene.member.converse(scene.target, openings(scene, 1, body));
}

/** The transaction is small, and its parent is dense. */
function serveDenseHistory(scene: Scene): Promise<string[]> {
  const { member, forger, zips } = scene;
  const parent = denseTransaction(scene);
  if (!member.history.has(parent.id))
    member.history.set(parent.id, { blob: encodeTransaction(parent), offer: blankOffer(parent) });
  return send(scene, forger.costly(serve(scene, zips.spinner), null, [stateRef(parent.id, 0)]));
}

async function submitDense(scene: Scene): Promise<string[]> {
  const transaction = denseTransaction(scene);
  const submission = encodeSubmission({
    blob: encodeTransaction(transaction),
    offer: blankOffer(transaction),
  });
  const notary = scene.random.pick(scene.forger.parameters.notaries);
  const answer = await scene.member.request(notary, "notarise", submission);
  return [typeof answer === "string" ? answer : (decodeAnswer(answer).refusal?.code ?? "signed")];
}

/** A batch of too many messages, a message whose number is too high, and a transaction of too many bytes. */
async function sendOversize(scene: Scene): Promise<string[]> {
  const { member, forger, zips, target } = scene;
  const overfull = await member.offer(target, openings(scene, OUTBOX_LIMITS.batchMessages + 1, NONSENSE));
  const farAhead = openings(scene, 1, NONSENSE).map((message) => ({ ...message, sequence: 2 ** 31 }));
  const receipts = [...overfull.slice(0, 1), ...(await member.offer(target, farAhead))];
  const data = new Uint8Array(forger.parameters.maxTransactionSize);
  return [
    ...receipts.map(outcomeOf),
    ...(await send(scene, forger.costly(serve(scene, zips.spinner), data))),
  ];
}

/** The publisher's signature holds on each copy, and the transaction that brings it is invalid. */
function sendCopyOfSignedCode(scene: Scene): Promise<string[]> {
  const { signedCash, cosignedCash } = scene.zips;
  return sendCounterfeit(scene, scene.random.pick([signedCash, cosignedCash]));
}

/** Each transaction is valid under the code that it brings. */
async function sendImpostors(scene: Scene): Promise<string[]> {
  const sent = Array.from({ length: scene.isFullSize ? 64 : 2 }, () =>
    sendCounterfeit(scene, scene.zips.impostor),
  );
  return (await Promise.all(sent)).flat();
}

function sendCostlyCode(scene: Scene): Promise<string[]> {
  const { forger, zips, random } = scene;
  return send(scene, forger.costly(serve(scene, random.pick([zips.spinner, zips.walker]))));
}

/** Leaves the target's request for a transaction's code unanswered. */
function withholdAttachment(scene: Scene): Promise<string[]> {
  return sendCounterfeit(scene, scene.zips.impostor, scene.hold);
}

/** Under a new copy of the zip. The outcomes include "fetched" if the target asked for that. */
async function sendCounterfeit(
  scene: Scene,
  original: Uint8Array,
  stall?: () => Promise<void>,
): Promise<string[]> {
  const { member, forger, target } = scene;
  const zip = withComment(original, randomUUID());
  const id = sha256(zip);
  let isFetched = false;
  member.attachments.set(id, async () => {
    isFetched = true;
    await stall?.();
    return zip;
  });
  const outcomes = await send(scene, forger.counterfeit(id, target.key));
  member.attachments.delete(id);
  return isFetched ? ["fetched", ...outcomes] : outcomes;
}

/** One after another. At full size they come to 64 MiB, which is twice what a flow may have unread. */
async function sendFillers(
  { member, target, isFullSize }: Scene,
  messageOf: (body: Uint8Array, index: number) => FlowMessage,
): Promise<string[]> {
  const outcomes: string[] = [];
  for (let index = 0; index < (isFullSize ? 32 : 3); index++) {
    const receipts = await member.offer(target, [messageOf(isFullSize ? FILLER.full : FILLER.small, index)]);
    outcomes.push(...receipts.map(outcomeOf));
  }
  return outcomes;
}

function denseTransaction(scene: Scene): Transaction {
  return scene.forger.dense(serve(scene, scene.zips.spinner), denseCount(scene));
}

/** At full size, it all but fills a transaction or a message, or is about the most that a node will decode. */
function denseCount({ forger, random, isFullSize }: Scene): number {
  const { maxTransactionSize, maxMessageSize } = forger.parameters;
  return isFullSize
    ? random.pick([maxTransactionSize, maxMessageSize, maxTransactionSize / 8]) - 32 * KIB
    : 20_000;
}

function serve({ member }: Scene, zip: Uint8Array): Hash {
  const id = sha256(zip);
  member.attachments.set(id, async () => zip);
  return id;
}

function send(scene: Scene, transaction: Transaction): Promise<string[]> {
  return scene.member.converse(scene.target, openings(scene, 1, sending(transaction)));
}

function openings({ random }: Scene, count: number, body: Uint8Array | null): FlowMessage[] {
  return Array.from({ length: count }, () => opening(random.pick(RECEIVERS), body));
}

/** Ends sessions whose first message was never sent. */
async function abandon({ member, target }: Scene, sessions: readonly FlowMessage[]): Promise<void> {
  await member.deliver(
    target,
    sessions.map((session) => ({ ...session, ending: { error: null } })),
  );
}
