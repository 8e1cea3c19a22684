import { z } from "zod";
import type { Flow, Responder } from "../../../sdk/flows/context.ts";
import { defineFlow, defineResponder } from "../../../sdk/flows/define.ts";
import { shapes } from "../../../sdk/flows/shapes.ts";
import { receiveTransaction, sendTransaction } from "../../../sdk/flows/standard/transfer.ts";

const SendTransaction: Flow = defineFlow({
  name: "indenture.SendTransaction",
  description: "Sends a recorded transaction, with its history, to a party that missed it",
  args: z.strictObject({ transaction: shapes.hash, recipient: shapes.party }),
  async run(flow, { transaction: id, recipient }) {
    const session = flow.initiate(recipient);
    await sendTransaction(
      flow,
      session,
      await flow.step("read the transaction", ({ node }) => node.transaction(id)),
    );
    await session.receive(z.literal("recorded"));
  },
});

/** Only states that the node takes part in enter its vault, so a stranger cannot fill it. */
const responder: Responder = defineResponder({
  to: SendTransaction,
  async run(flow, session) {
    await receiveTransaction(flow, session);
    await session.send("recorded");
  },
});

export const SEND_TRANSACTION_FLOWS = [SendTransaction, responder];
