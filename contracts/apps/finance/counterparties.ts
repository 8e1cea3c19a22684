/** Finding the other side of a deal, and saying no to it. */
import { type FlowContext, FlowError, type Party, type PublicKey, type Session } from "indenture/flows";

/** Throws `UNKNOWN_PARTY` where this node does not know whose the key is. */
export async function partyOf(flow: FlowContext, key: PublicKey): Promise<Party> {
  const party = await flow.step("find a party", ({ node }) => node.parties.byKey(key));
  if (party === undefined) throw new FlowError("UNKNOWN_PARTY", `No known party has the key ${key}.`);
  return party;
}

/** A `FlowError` reaches the peer with its message, which no other error does. */
export function refusal(message: string): FlowError {
  return new FlowError("PROPOSAL_REFUSED", message);
}

/** Refuses where the key is known to be another party's. Whoever has seen a state can show it, so that proves nothing. */
export async function requireHolder(flow: FlowContext, { party }: Session, key: PublicKey): Promise<void> {
  if (key === party.key || !(await flow.patched("check the holder"))) return;
  const holder = await flow.step("find a party", ({ node }) => node.parties.byKey(key));
  if (holder !== undefined && holder.name !== party.name)
    throw refusal(`${party.name} acts for another party.`);
}
