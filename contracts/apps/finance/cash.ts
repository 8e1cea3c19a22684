import {
  defineFlow,
  defineResponder,
  finalise,
  KeyValue,
  receiveFinal,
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
    const spending = await spend(flow, amount, { payee: theirs, changeTo: ours, issuer: issuer?.key });
    const payment = await flow.build(withMove(spending));
    const sessions = recipient.key === flow.me.key ? [] : [flow.initiate(recipient)];
    return { transactionId: (await finalise(flow, payment, sessions)).id };
  },
});

export const CashReceive = defineResponder({
  to: CashPay,
  async run(flow, session) {
    await receiveFinal(flow, session);
  },
});

export const CashExit = defineFlow({
  name: "finance.CashExit",
  description: "Removes from the ledger cash that this node issued and holds",
  args: z.strictObject({ amount: POSITIVE_AMOUNT }),
  async run(flow, { amount }) {
    const { key } = flow.me;
    const { inputs, outputs, signers } = await spend(flow, amount, { issuer: key });
    const data = { amount: { ...amount }, issuer: new KeyValue(key) };
    const exit = await flow.build({
      inputs,
      outputs,
      commands: [{ contract: CASH, name: "Exit", data, signers: [...new Set([...signers, key])] }],
    });
    return { transactionId: (await finalise(flow, exit)).id };
  },
});
