import {
  ANSWER_TIMEOUT_MS,
  collectSignatures,
  defineFlow,
  defineResponder,
  defineService,
  FINAL_TIMEOUT_MS,
  type FlowContext,
  FlowError,
  finalise,
  HashValue,
  KeyValue,
  type NodeAccess,
  type OutputDraft,
  type Proposal,
  receiveFinal,
  type Session,
  type StateAndRef,
  shapes,
  signProposal,
  type Transaction,
  z,
} from "indenture/flows";
import { partyOf, refusal, requireHolder } from "../finance/counterparties.ts";
import { AMOUNT_VALUE, CASH, POSITIVE_AMOUNT } from "../finance/spending.ts";
import { requireUnspent, signLast, trade, withRetries } from "../finance/trading.ts";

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

/** Keeps the table of the ids under which this node has agreed to lend, each with the transaction that issued it. */
export const IouIds = defineService({
  name: "iou.Ids",
  migrations: ["CREATE TABLE iou_ids (id bytea PRIMARY KEY, issued_by text NOT NULL)"],
});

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
  idleTimeoutMs: ANSWER_TIMEOUT_MS,
  run: (flow, session) =>
    accept(flow, session, "Issue", async ({ transaction }) => {
      const after = onlyIou(transaction.outputs);
      if (after.lender !== flow.me.key) throw refusal("This node must be the lender.");
      await requireHolder(flow, session, after.borrower);
      await requireNew(flow, after.id, transaction);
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
    const signed = await signLast(flow, transfer, taker);
    return { transactionId: (await finalise(flow, signed, [taker, borrower])).id };
  },
});

export const IouTransferred = defineResponder({
  to: IouTransfer,
  idleTimeoutMs: ANSWER_TIMEOUT_MS,
  async run(flow, session) {
    if ((await session.receive(z.enum(["lender", "borrower"]))) === "borrower") {
      // The lenders may take long, and the borrower has no transaction to complete by itself.
      const timeoutMs = (await flow.patched("wait for the lenders")) ? FINAL_TIMEOUT_MS : undefined;
      await receiveFinal(flow, session, { contracts: [IOU], plain: true, timeoutMs });
      return;
    }
    await accept(flow, session, "Transfer", async ({ inputs, transaction }) => {
      const after = onlyIou(transaction.outputs);
      if (after.lender !== flow.me.key) throw refusal("This node must be the new lender.");
      await requireHolder(flow, session, onlyIou(inputs.map(({ state }) => state)).lender);
      await requireNew(flow, after.id, transaction);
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
    await requireUnspent(flow, [iou]);
    const draft = {
      outputs: left > 0n ? [iouOutput({ ...terms, amount: { ...amount, quantity: left } })] : [],
      commands: [{ contract: IOU, name: "Settle", signers: [terms.lender, terms.borrower] }],
    };
    const lender = async (): Promise<Session> => flow.initiate(await partyOf(flow, terms.lender));
    const settlement = await withRetries((holdMs) =>
      trade(flow, lender, {
        price: amount,
        payee: terms.lender,
        issuer: terms.cashIssuer,
        against: iou,
        draft,
        holdMs,
      }),
    );
    return { transactionId: settlement.id };
  },
});

export const IouSettled = defineResponder({
  to: IouSettle,
  idleTimeoutMs: ANSWER_TIMEOUT_MS,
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
  const contracts = command === "Settle" ? [IOU, CASH] : [IOU];
  const signed = await signProposal(flow, session, {
    to: [`${IOU}.${command}`],
    contracts,
    plain: true,
    check,
  });
  await receiveFinal(flow, session, { signed });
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
async function requireNew(flow: FlowContext, id: string, proposal: Transaction): Promise<void> {
  if ((await flow.queryVault({ contracts: [IOU], linearIds: [id] })).length > 0)
    throw refusal("This node has an IOU with that id.");
  // The vault knows nothing of a proposal that is signed and not yet final, which its peer may keep back for long.
  if (!(await flow.patched("claim the id"))) return;
  await flow.call("claim the id", async ({ node }) => {
    const claimed = await node.sql(
      `INSERT INTO iou_ids AS held VALUES ($1, $2)
       ON CONFLICT (id) DO UPDATE SET issued_by = $2 WHERE held.issued_by = $2 RETURNING 1`,
      [new TextEncoder().encode(id), await issueOf(node, proposal, id)],
    );
    if (claimed.length === 0) throw refusal("This node has agreed to another IOU with that id.");
  });
}

/** The id of the transaction that began the IOU, which tells it from any other under the same id. */
async function issueOf(node: NodeAccess, latest: Transaction, id: string): Promise<string> {
  for (let transaction = latest; ; ) {
    const inputs = await node.states(transaction.inputs);
    const before = inputs.find(
      ({ state }) => state.contract === IOU && TERMS.safeParse(state.data).data?.id === id,
    );
    if (before === undefined) return transaction.id;
    transaction = await node.transaction(shapes.hash.parse(before.ref.split(":")[0]));
  }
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
