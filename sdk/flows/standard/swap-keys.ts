import { z } from "zod";
import type { PublicKey } from "../../../runtime/crypto/keys.ts";
import type { Flow, FlowContext, Responder, Session } from "../context.ts";
import { defineFlow, defineResponder } from "../define.ts";
import type { Party } from "../party.ts";
import { shapes } from "../shapes.ts";
import { OPENING_TIMEOUT_MS } from "./patience.ts";
import { shared } from "./sharing.ts";

/**
 * Each side makes a fresh key and proves to the other, and to nobody else, that it is its own. Every node answers it.
 *
 * @example
 * const { ours, theirs } = await flow.subFlow(SwapKeys, { party: recipient });
 */
export const SwapKeys: Flow<{ party: Party }, { ours: PublicKey; theirs: PublicKey }> = defineFlow({
  name: "indenture.SwapKeys",
  description: "Exchanges fresh confidential keys with a party",
  args: z.strictObject({ party: shapes.party }),
  async run(flow, { party }) {
    const session = flow.initiate(party);
    const ours = await proveFreshKey(flow, session);
    return { ours, theirs: await learnKey(flow, session) };
  },
});

export const SwapKeysResponder: Responder = defineResponder({
  to: SwapKeys,
  idleTimeoutMs: OPENING_TIMEOUT_MS,
  async run(flow, session) {
    await learnKey(flow, session);
    await proveFreshKey(flow, session);
  },
});

async function proveFreshKey(flow: FlowContext, session: Session): Promise<PublicKey> {
  const key = await flow.freshKey();
  await session.send(await flow.step("prove a key", ({ node }) => node.parties.proveKey(key, session.party)));
  return key;
}

async function learnKey(flow: FlowContext, session: Session): Promise<PublicKey> {
  const proof = await session.receive(shapes.bytes);
  return shared(flow.step("learn a key", ({ node }) => node.parties.learnKey(proof, session.party)));
}
