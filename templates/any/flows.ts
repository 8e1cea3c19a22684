import { defineFlow, defineResponder, finalise, KeyValue, receiveFinal, shapes, z } from "indenture/flows";

const VOUCHER = "demo.Voucher";

// Runs on the issuer's node. After a crash, it goes on from the step that it had reached.
export const IssueVoucher = defineFlow({
  name: "demo.IssueVoucher",
  description: "Issues a voucher to a party",
  args: z.strictObject({ owner: shapes.party, points: z.coerce.bigint() }),
  async run(flow, { owner, points }) {
    const issuer = flow.me.key;
    const data = { issuer: new KeyValue(issuer), owner: new KeyValue(owner.key), points };
    const issue = await flow.build({
      outputs: [{ contract: VOUCHER, type: "Voucher", data, participants: [owner.key] }],
      commands: [{ contract: VOUCHER, name: "Issue", signers: [issuer] }],
    });
    const sessions = owner.key === issuer ? [] : [flow.initiate(owner)];
    const { id } = await finalise(flow, issue, sessions);
    return { transactionId: id };
  },
});

// Runs on the owner's node, which checks the transaction against the contract before it records it.
export const ReceiveVoucher = defineResponder({
  to: IssueVoucher,
  async run(flow, session) {
    await receiveFinal(flow, session);
  },
});
