import { z } from "zod";
import type { Hash } from "../../../runtime/crypto/hash.ts";
import type { Flow, FlowContext, Responder, Session } from "../context.ts";
import { defineFlow, defineResponder } from "../define.ts";
import type { Party } from "../party.ts";
import { shapes } from "../shapes.ts";
import { OPENING_TIMEOUT_MS } from "./patience.ts";
import { receiveTransaction, sendTransaction } from "./transfer.ts";

interface Delivery {
  readonly transaction: Hash;
  readonly recipient: Party;
}

/** Every node answers it. */
export const SendTransaction: Flow<Delivery, void> = defineFlow({
  name: "indenture.SendTransaction",
  description: "Sends a recorded transaction, with its history, to a party that missed it",
  args: z.strictObject({ transaction: shapes.hash, recipient: shapes.party }),
  async run(flow, delivery) {
    await (await post(flow, delivery)).receive(z.literal("recorded"));
  },
});

/** The same, as a sub-flow that does not wait for the recipient. */
export const PostTransaction: Flow<Delivery, void> = {
  ...SendTransaction,
  run: async (flow, delivery) => void (await post(flow, delivery)),
};

/** Only states that the node takes part in enter its vault, so a stranger cannot fill it. */
export const SendTransactionResponder: Responder = defineResponder({
  to: SendTransaction,
  idleTimeoutMs: OPENING_TIMEOUT_MS,
  async run(flow, session) {
    await receiveTransaction(flow, session);
    await session.send("recorded");
  },
});

async function post(flow: FlowContext, { transaction: id, recipient }: Delivery): Promise<Session> {
  const session = flow.initiate(recipient);
  await sendTransaction(
    flow,
    session,
    await flow.step("read the transaction", ({ node }) => node.transaction(id)),
  );
  return session;
}
