/** What a notary change and a contract upgrade share: states are replaced, with every participant's consent. */
import { leavesOf } from "../../../runtime/crypto/keys.ts";
import { type StateAndRef, type StateRef, splitRef, stateRef } from "../../../runtime/ledger/state.ts";
import { addSignatures, outputsOf, type Transaction } from "../../../runtime/ledger/transaction.ts";
import type { FlowContext, Session } from "../../../sdk/flows/context.ts";
import type { NodeAccess } from "../../../sdk/flows/node-access.ts";
import type { Party } from "../../../sdk/flows/party.ts";
import { finalise, receiveFinal } from "../../../sdk/flows/standard/finality.ts";
import { FINAL_TIMEOUT_MS, SIGNATURE_TIMEOUT_MS } from "../../../sdk/flows/standard/patience.ts";
import {
  type Consent,
  collectSignatures,
  signersOf,
  signProposal,
} from "../../../sdk/flows/standard/signatures.ts";

export interface Replacement {
  readonly transactionId: string;
  /** The new states, in the order of the old. Those that encumber them follow. */
  readonly states: readonly StateRef[];
}

export async function replaceStates(
  flow: FlowContext,
  refs: readonly StateRef[],
  build: (inputs: readonly StateAndRef[], node: NodeAccess) => Transaction | Promise<Transaction>,
): Promise<Replacement> {
  const { proposal, parties } = await flow.step("build the replacement", async ({ node }) => {
    const built = await build(await withEncumbrances(node, refs), node);
    return {
      proposal: addSignatures(built, await node.sign(built)),
      parties: await counterparties(node, built),
    };
  });
  await flow.lockStates(
    await flow.step("find what the vault holds", ({ node }) => heldAmong(node, proposal.inputs)),
  );
  const sessions = parties.map((party) => flow.initiate(party));
  const options = (await flow.patched("sign last"))
    ? { signLast: true, timeoutMs: SIGNATURE_TIMEOUT_MS }
    : {};
  const final = await finalise(flow, await collectSignatures(flow, proposal, sessions, options), sessions);
  return { transactionId: final.id, states: outputsOf(final).map(({ ref }) => ref) };
}

export async function acceptReplacement(
  flow: FlowContext,
  session: Session,
  consent: Consent,
): Promise<void> {
  const signed = await signProposal(flow, session, consent);
  // Other participants may take long, and without their signatures the node cannot complete it by itself.
  const timeoutMs = (await flow.patched("wait for the other participants")) ? FINAL_TIMEOUT_MS : undefined;
  await receiveFinal(flow, session, { signed, timeoutMs });
}

async function withEncumbrances(node: NodeAccess, refs: readonly StateRef[]): Promise<StateAndRef[]> {
  const wanted = new Set(refs);
  const states: StateAndRef[] = [];
  // The loop goes on to the refs that it adds.
  for (const ref of wanted) {
    for (const found of await node.states([ref])) {
      const { encumbrance } = found.state;
      if (encumbrance !== null) wanted.add(stateRef(splitRef(ref).transactionId, encumbrance));
      states.push(found);
    }
  }
  return states;
}

async function heldAmong(node: NodeAccess, refs: readonly StateRef[]): Promise<StateRef[]> {
  const held = await node.queryVault({ refs, status: "all", trust: "all", page: { size: refs.length } });
  return held.map(({ ref }) => ref);
}

async function counterparties(node: NodeAccess, transaction: Transaction): Promise<Party[]> {
  const parties = new Map<string, Party>();
  for (const key of signersOf(transaction).flatMap(leavesOf)) {
    const party = await node.parties.byKey(key);
    if (party !== undefined && party.name !== node.me.name) parties.set(party.name, party);
  }
  return [...parties.values()];
}
