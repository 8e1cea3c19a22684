import {
  defineFlow,
  defineResponder,
  FlowError,
  finalise,
  KeyValue,
  leavesOf,
  OPENING_TIMEOUT_MS,
  receiveFinal,
  type State,
  SwapKeys,
  shapes,
  z,
} from "indenture/flows";
import { CASH, cashOutput, POSITIVE_AMOUNT, spend, withMove } from "./spending.ts";

export const CashIssue = defineFlow({
  name: "finance.CashIssue",
  description: "Issues cash to this node, in its own name",
  args: z.strictObject({ amount: POSITIVE_AMOUNT, issuerRef: z.string().optional() }),
  async run(flow, { amount, issuerRef }) {
    const { key } = flow.me;
    const issue = await flow.build({
      outputs: [cashOutput({ amount, issuer: key, issuerRef, owner: key })],
      commands: [{ contract: CASH, name: "Issue", signers: [key] }],
    });
    return { transactionId: (await finalise(flow, issue)).id };
  },
});

export const CashPay = defineFlow({
  name: "finance.CashPay",
  description: "Pays a party from this node's cash",
  args: z.strictObject({
    amount: POSITIVE_AMOUNT,
    recipient: shapes.party,
    issuer: shapes.party.optional().describe("Spend only this party's cash"),
    confidential: z.boolean().optional().describe("Pay, and take change, under fresh keys"),
  }),
  async run(flow, { amount, recipient, issuer, confidential }) {
    const { ours, theirs } = confidential
      ? await flow.subFlow(SwapKeys, { party: recipient })
      : { ours: flow.me.key, theirs: recipient.key };
    const sessions = recipient.key === flow.me.key ? [] : [flow.initiate(recipient)];
    const { id } = await spend(
      flow,
      amount,
      { payee: theirs, changeTo: ours, issuer: issuer?.key },
      async (spending) => finalise(flow, await flow.build(withMove(spending)), sessions),
    );
    return { transactionId: id };
  },
});

export const CashReceive = defineResponder({
  to: CashPay,
  idleTimeoutMs: OPENING_TIMEOUT_MS,
  async run(flow, session) {
    await receiveFinal(flow, session, {
      inspect({ id }, received) {
        if (received.length > 0 && received.every(isSpendable)) return;
        throw new FlowError(
          "TRANSACTION_REFUSED",
          `Transaction ${id} is recorded, but is no payment in cash that can be spent freely.`,
        );
      },
    });
  },
});

export const CashExit = defineFlow({
  name: "finance.CashExit",
  description: "Removes from the ledger cash that this node issued and holds",
  args: z.strictObject({ amount: POSITIVE_AMOUNT }),
  async run(flow, { amount }) {
    const { key } = flow.me;
    const data = { amount: { ...amount }, issuer: new KeyValue(key) };
    const { id } = await spend(flow, amount, { issuer: key }, async ({ inputs, outputs, signers }) => {
      const commands = [{ contract: CASH, name: "Exit", data, signers: [...new Set([...signers, key])] }];
      return finalise(flow, await flow.build({ inputs, outputs, commands }));
    });
    return { transactionId: id };
  },
});

/**
 * A file that is pinned by its hash comes with the coin, so an issuer may pin its terms. Another member of a threshold
 * key could take the coin back, or keep it from being spent.
 */
function isSpendable({ contract, encumbrance, files, participants }: State): boolean {
  return (
    contract === CASH &&
    participants.flatMap(leavesOf).length === 1 &&
    encumbrance === null &&
    Object.values(files).every(({ kind }) => kind === "hash")
  );
}
