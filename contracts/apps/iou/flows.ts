import {
  collectSignatures,
  defineFlow,
  defineResponder,
  type FlowContext,
  FlowError,
  finalise,
  HashValue,
  KeyValue,
  type OutputDraft,
  type Proposal,
  receiveFinal,
  type Session,
  type StateAndRef,
  shapes,
  signProposal,
  z,
} from "indenture/flows";
import { partyOf, refusal } from "../finance/counterparties.ts";
import { AMOUNT_VALUE, POSITIVE_AMOUNT, spend, withMove } from "../finance/spending.ts";

const IOU = "finance.Iou";

const TERMS = z.object({
  id: z.string(),
  amount: AMOUNT_VALUE,
  lender: shapes.keyValue,
  borrower: shapes.keyValue,
  cashIssuer: shapes.keyValue,
  cashCode: z.instanceof(HashValue).optional(),
});
type Terms = z.output<typeof TERMS>;

export const IouIssue = defineFlow({
  name: "iou.Issue",
  description: "Records that this node owes a party money",
  args: z.strictObject({
    amount: POSITIVE_AMOUNT,
    lender: shapes.party,
    cashIssuer: shapes.party.optional().describe("Whose cash settles it. This node's own by default"),
  }),
  async run(flow, { amount, lender, cashIssuer = flow.me }) {
    const terms = {
      id: flow.id,
      amount,
      lender: lender.key,
      borrower: flow.me.key,
      cashIssuer: cashIssuer.key,
    };
    const issue = await flow.build({
      outputs: [iouOutput(terms)],
      commands: [{ contract: IOU, name: "Issue", signers: [terms.lender, terms.borrower] }],
    });
    const sessions = [flow.initiate(lender)];
    const { id } = await finalise(flow, await collectSignatures(flow, issue, sessions), sessions);
    return { transactionId: id, id: terms.id };
  },
});

export const IouLend = defineResponder({
  to: IouIssue,
  run: (flow, session) =>
    accept(flow, session, "Issue", async ({ transaction }) => {
      const after = onlyIou(transaction.outputs);
      if (after.lender !== flow.me.key) throw refusal("This node must be the lender.");
      await requireNew(flow, after.id);
    }),
});

export const IouTransfer = defineFlow({
  name: "iou.Transfer",
  description: "Gives an IOU that is owed to this node to a new lender",
  args: z.strictObject({ id: z.string(), newLender: shapes.party }),
  async run(flow, { id, newLender }) {
    const [iou, terms] = await lockIou(flow, id, "lender");
    const transfer = await flow.build({
      inputs: [iou],
      outputs: [iouOutput({ ...terms, lender: newLender.key })],
      commands: [{ contract: IOU, name: "Transfer", signers: [terms.lender, newLender.key] }],
    });
    const [taker, borrower] = [flow.initiate(newLender), flow.initiate(await partyOf(flow, terms.borrower))];
    await taker.send("lender");
    await borrower.send("borrower");
    const signed = await collectSignatures(flow, transfer, [taker]);
    return { transactionId: (await finalise(flow, signed, [taker, borrower])).id };
  },
});

export const IouTransferred = defineResponder({
  to: IouTransfer,
  async run(flow, session) {
    if ((await session.receive(z.enum(["lender", "borrower"]))) === "borrower") {
      await receiveFinal(flow, session);
      return;
    }
    await accept(flow, session, "Transfer", async ({ transaction }) => {
      const after = onlyIou(transaction.outputs);
      if (after.lender !== flow.me.key) throw refusal("This node must be the new lender.");
      await requireNew(flow, after.id);
    });
  },
});

export const IouSettle = defineFlow({
  name: "iou.Settle",
  description: "Pays off an IOU that this node owes, or part of it, in cash",
  args: z.strictObject({ id: z.string(), amount: POSITIVE_AMOUNT.optional() }),
  async run(flow, { id, amount: part }) {
    const [iou, terms] = await lockIou(flow, id, "borrower");
    const amount = part ?? terms.amount;
    const left = terms.amount.quantity - amount.quantity;
    if (left < 0n || amount.currency !== terms.amount.currency)
      throw new FlowError(
        "AMOUNT_INVALID",
        `The debt is ${terms.amount.quantity} minor units of ${terms.amount.currency}.`,
      );
    const cash = await spend(flow, amount, {
      payee: terms.lender,
      issuer: terms.cashIssuer,
      notary: iou.state.notary,
    });
    const settlement = await flow.build(
      withMove(cash, {
        inputs: [iou],
        outputs: left > 0n ? [iouOutput({ ...terms, amount: { ...amount, quantity: left } })] : [],
        commands: [{ contract: IOU, name: "Settle", signers: [terms.lender, terms.borrower] }],
      }),
    );
    const sessions = [flow.initiate(await partyOf(flow, terms.lender))];
    const signed = await collectSignatures(flow, settlement, sessions);
    return { transactionId: (await finalise(flow, signed, sessions)).id };
  },
});

export const IouSettled = defineResponder({
  to: IouSettle,
  run: (flow, session) =>
    accept(flow, session, "Settle", ({ inputs, transaction }) => {
      if (onlyIou(inputs.map(({ state }) => state)).lender !== flow.me.key)
        throw refusal("This node must be the lender.");
      // The contract counts the cash, but cannot see whether another contract counts it too.
      if (transaction.commands.length !== 2) throw refusal("Only the IOU and cash may move.");
    }),
});

async function accept(
  flow: FlowContext,
  session: Session,
  command: string,
  check: (proposal: Proposal) => void | Promise<void>,
): Promise<void> {
  const { id } = await signProposal(flow, session, { to: [`${IOU}.${command}`], check });
  await receiveFinal(flow, session, { expectedId: id });
}

async function lockIou(
  flow: FlowContext,
  id: string,
  role: "lender" | "borrower",
): Promise<[StateAndRef, Terms]> {
  const where = { field: `data.${role}`, eq: flow.me.key };
  const [iou] = await flow.queryVault({ contracts: [IOU], linearIds: [id], where });
  if (iou === undefined)
    throw new FlowError("STATE_NOT_FOUND", `This node is the ${role} of no IOU with that id.`);
  await flow.lockStates([iou.ref]);
  return [iou, TERMS.parse(iou.state.data)];
}

/** A second IOU under one id could be settled or transferred in place of the first. */
async function requireNew(flow: FlowContext, id: string): Promise<void> {
  if ((await flow.queryVault({ contracts: [IOU], linearIds: [id] })).length > 0)
    throw refusal("This node has an IOU with that id.");
}

function onlyIou(states: readonly StateAndRef["state"][]): Terms {
  const [iou, another] = states.filter(({ contract }) => contract === IOU);
  if (iou === undefined || another !== undefined) throw refusal("There must be exactly one IOU.");
  return TERMS.parse(iou.data);
}

function iouOutput({ id, amount, lender, borrower, cashIssuer, cashCode }: Terms): OutputDraft {
  const data = {
    id,
    amount: { ...amount },
    lender: new KeyValue(lender),
    borrower: new KeyValue(borrower),
    cashIssuer: new KeyValue(cashIssuer),
    ...(cashCode && { cashCode }),
  };
  return { contract: IOU, type: "Iou", data, participants: [lender, borrower] };
}
