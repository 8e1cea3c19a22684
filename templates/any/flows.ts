import {
  defineFlow,
  defineResponder,
  FlowError,
  finalise,
  KeyValue,
  receiveFinal,
  shapes,
  z,
} from "indenture/flows";

const VOUCHER = "demo.Voucher";

// Runs on the issuer's node. After a crash, it goes on from the step that it had reached.
export const IssueVoucher = defineFlow({
  name: "demo.IssueVoucher",
  description: "Issues a voucher to a party",
  args: z.strictObject({ owner: shapes.party, points: z.int() }),
  async run(flow, { owner, points }) {
    const issuer = flow.me.key;
    const data = { issuer: new KeyValue(issuer), owner: new KeyValue(owner.key), points: BigInt(points) };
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

const VOUCHER_DATA = z.object({ issuer: z.instanceof(KeyValue), points: z.bigint() });

// Spends a state, so `finalise` has the notary sign too.
export const TransferVoucher = defineFlow({
  name: "demo.TransferVoucher",
  description: "Gives a party one of this node's vouchers",
  args: z.strictObject({ owner: shapes.party, points: z.int() }),
  async run(flow, { owner, points }) {
    const [voucher] = await flow.queryVault({
      contracts: [VOUCHER],
      participants: [flow.me.key],
      where: { field: "data.points", eq: points },
    });
    if (voucher === undefined)
      throw new FlowError("NO_VOUCHER", `This node has no voucher of ${points} points.`);
    const data = { ...VOUCHER_DATA.parse(voucher.state.data), owner: new KeyValue(owner.key) };
    const transfer = await flow.build({
      inputs: [voucher],
      outputs: [{ contract: VOUCHER, type: "Voucher", data, participants: [owner.key] }],
      commands: [{ contract: VOUCHER, name: "Transfer", signers: [flow.me.key] }],
    });
    const sessions = owner.key === flow.me.key ? [] : [flow.initiate(owner)];
    const { id } = await finalise(flow, transfer, sessions);
    return { transactionId: id };
  },
});

export const ReceiveTransfer = defineResponder({
  to: TransferVoucher,
  async run(flow, session) {
    await receiveFinal(flow, session);
  },
});
