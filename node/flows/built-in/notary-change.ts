import { z } from "zod";
import { leavesOf, type PublicKey } from "../../../runtime/crypto/keys.ts";
import { IndentureError } from "../../../runtime/errors.ts";
import { buildNotaryChange } from "../../../runtime/ledger/special/builders.ts";
import { type StateRef, splitRef, stateRef } from "../../../runtime/ledger/state.ts";
import type { Flow, FlowContext, Responder, Session } from "../../../sdk/flows/context.ts";
import { defineFlow, defineResponder } from "../../../sdk/flows/define.ts";
import { FlowError } from "../../../sdk/flows/errors.ts";
import type { NodeAccess } from "../../../sdk/flows/node-access.ts";
import type { Party } from "../../../sdk/flows/party.ts";
import { shapes } from "../../../sdk/flows/shapes.ts";
import { ANSWER_TIMEOUT_MS } from "../../../sdk/flows/standard/patience.ts";
import type { Proposal } from "../../../sdk/flows/standard/signatures.ts";
import { acceptReplacement, replaceStates } from "./replacement.ts";

/** `serviceOf` gives the notary key that a party serves under. */
export function notaryChangeFlows(serviceOf: (party: Party) => PublicKey | undefined): (Flow | Responder)[] {
  const keyOf = (notary: Party, { network }: NodeAccess): PublicKey => {
    const key = serviceOf(notary);
    if (key !== undefined && network.parameters.notaries.some((listed) => listed.key === key)) return key;
    throw new IndentureError("UNKNOWN_NOTARY", `${notary.name} is not one of the network's notaries.`);
  };
  const ChangeNotary = defineFlow({
    name: "indenture.ChangeNotary",
    description: "Moves states, and those that encumber them, to another notary",
    args: z.strictObject({ states: z.array(shapes.stateRef).min(1).max(500), notary: shapes.party }),
    run: (flow, { states, notary }) =>
      replaceStates(flow, states, (inputs, node) =>
        buildNotaryChange({ inputs, newNotary: keyOf(notary, node) }, node.network),
      ),
  });
  // The verifier has shown that nothing but the notary changes, to one that the network lists.
  const responder = defineResponder({
    to: ChangeNotary,
    idleTimeoutMs: ANSWER_TIMEOUT_MS,
    run: (flow, session) =>
      acceptReplacement(flow, session, {
        to: ["notaryChange"],
        check: (proposal) => requireParticipant(flow, session, proposal),
      }),
  });
  return [ChangeNotary, responder];
}

/** Whoever has merely seen a state, in some history, has no say in where it lives. */
async function requireParticipant(
  flow: FlowContext,
  { party }: Session,
  { inputs }: Proposal,
): Promise<void> {
  const outsider = await flow.step("look up the participants", async ({ node }) => {
    const movable = new Set<StateRef>();
    for (const { ref, state } of inputs) {
      const owners = await Promise.all(
        state.participants.flatMap(leavesOf).map((key) => node.parties.byKey(key)),
      );
      if (owners.some((owner) => owner?.name === party.name)) movable.add(ref);
    }
    const encumbrances = new Map(inputs.map(({ ref, state }) => [ref, state.encumbrance]));
    // A state brings its whole cycle along: the loop goes on to the refs that it adds.
    for (const ref of movable) {
      const next = encumbrances.get(ref) ?? null;
      if (next !== null) movable.add(stateRef(splitRef(ref).transactionId, next));
    }
    return inputs.find(({ ref }) => !movable.has(ref))?.ref ?? null;
  });
  if (outsider !== null)
    throw new FlowError("PROPOSAL_REFUSED", `${party.name} takes no part in the state ${outsider}.`);
}
