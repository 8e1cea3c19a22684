/** Commercial paper: issued, sold against cash in one transaction, and redeemed. */

import {
  collectSignatures,
  defineFlow,
  defineResponder,
  defineService,
  type FlowContext,
  FlowError,
  finalise,
  Instant,
  KeyValue,
  LocalDate,
  type OutputDraft,
  type Proposal,
  receiveFinal,
  receiveStates,
  type Session,
  type StateAndRef,
  type StateRef,
  sendStates,
  shapes,
  signProposal,
  z,
} from "indenture/flows";
import { partyOf, refusal } from "./counterparties.ts";
import { AMOUNT_VALUE, cashOf, POSITIVE_AMOUNT, spend, withMove } from "./spending.ts";

const PAPER = "finance.CommercialPaper";
const ISSUE_WINDOW_MS = 3_600_000;
const DAY_MS = 86_400_000;

const TERMS = z.object({
  issuer: shapes.keyValue,
  owner: shapes.keyValue,
  faceValue: AMOUNT_VALUE,
  cashIssuer: shapes.keyValue,
  maturity: z.instanceof(LocalDate),
  calendarSigner: shapes.keyValue,
});
type Terms = z.output<typeof TERMS>;

/** Keeps the table of what this node has offered for sale. */
export const PaperOffers = defineService({
  name: "finance.PaperOffers",
  migrations: [
    `CREATE TABLE finance_paper_offers (
       state_ref text PRIMARY KEY, buyer text NOT NULL, quantity bigint NOT NULL, currency text NOT NULL
     )`,
  ],
});

export const PaperIssue = defineFlow({
  name: "finance.PaperIssue",
  description: "Issues commercial paper to this node",
  args: z.strictObject({
    faceValue: POSITIVE_AMOUNT,
    maturity: shapes.date,
    cashIssuer: shapes.party.describe("Whose cash it is bought and redeemed in"),
    calendar: shapes.hash.describe("A signed attachment that holds holidays.csv"),
    calendarSigner: shapes.key,
  }),
  async run(flow, { cashIssuer, calendar, ...terms }) {
    const { key } = flow.me;
    const until = new Instant(
      Math.min((await flow.now()).epochMs + ISSUE_WINDOW_MS, terms.maturity.epochDay * DAY_MS),
    );
    const issue = await flow.build({
      outputs: [paperOutput({ ...terms, issuer: key, owner: key, cashIssuer: cashIssuer.key })],
      commands: [{ contract: PAPER, name: "Issue", signers: [key] }],
      attachments: [calendar],
      timeWindow: { until },
    });
    const { id } = await finalise(flow, issue);
    return { transactionId: id, paper: `${id}:0` };
  },
});

export const PaperOffer = defineFlow({
  name: "finance.PaperOffer",
  description: "Lets one party buy a paper of this node's, at a price",
  args: z.strictObject({ paper: shapes.stateRef, buyer: shapes.party, price: POSITIVE_AMOUNT }),
  async run(flow, { paper, buyer, price }) {
    await ownPaper(flow, paper);
    await flow.call("store the offer", async ({ node }) => {
      await node.sql(
        `INSERT INTO finance_paper_offers VALUES ($1, $2, $3, $4)
         ON CONFLICT (state_ref) DO UPDATE SET buyer = $2, quantity = $3, currency = $4`,
        [paper, buyer.name, price.quantity, price.currency],
      );
    });
  },
});

export const PaperBuy = defineFlow({
  name: "finance.PaperBuy",
  description: "Buys a paper that was offered to this node, against cash in one transaction",
  args: z.strictObject({ paper: shapes.stateRef, seller: shapes.party, price: POSITIVE_AMOUNT }),
  async run(flow, { paper: ref, seller, price }) {
    const session = flow.initiate(seller);
    await session.send(ref);
    const [paper, terms] = await receivePaper(flow, session);
    if (paper.ref !== ref) throw refusal(`${seller.name} sent another paper.`);
    const cash = await spend(flow, price, {
      payee: terms.owner,
      issuer: terms.cashIssuer,
      notary: paper.state.notary,
    });
    const trade = await flow.build(
      withMove(cash, {
        inputs: [paper],
        outputs: [paperOutput({ ...terms, owner: flow.me.key })],
        commands: [{ contract: PAPER, name: "Move", signers: [terms.owner] }],
      }),
    );
    const { id } = await finalise(flow, await collectSignatures(flow, trade, [session]), [session]);
    return { transactionId: id, paper: `${id}:0` };
  },
});

export const PaperSell = defineResponder({
  to: PaperBuy,
  async run(flow, session) {
    const ref = await session.receive(shapes.stateRef);
    const [offer] = await flow.step("read the offer", ({ node }) =>
      node.sql<{ quantity: string; currency: string }>(
        "SELECT quantity, currency FROM finance_paper_offers WHERE state_ref = $1 AND buyer = $2",
        [ref, session.party.name],
      ),
    );
    if (offer === undefined)
      throw new FlowError("NOT_OFFERED", `The paper ${ref} is not offered to ${session.party.name}.`);
    const { owner, cashIssuer } = await ownPaper(flow, ref);
    await giveUp(flow, session, ref, "Move", ({ inputs, transaction }) => {
      const held = (states: typeof transaction.outputs): bigint =>
        cashOf(owner, cashIssuer, offer.currency, states);
      // An encumbered coin can be spent only along with another state, which the buyer may control.
      const free = transaction.outputs.filter(({ encumbrance }) => encumbrance === null);
      if (held(free) - held(inputs.map(({ state }) => state)) < BigInt(offer.quantity))
        throw refusal(`The price is ${offer.quantity} minor units of ${offer.currency}.`);
    });
  },
});

export const PaperRedeem = defineFlow({
  name: "finance.PaperRedeem",
  description: "Presents a paper that has matured to its issuer, for its face value",
  args: z.strictObject({ paper: shapes.stateRef }),
  async run(flow, { paper }) {
    const terms = await ownPaper(flow, paper);
    const issuer = await partyOf(flow, terms.issuer);
    // The contract sees to it that the face value is paid.
    return { transactionId: await giveUp(flow, flow.initiate(issuer), paper, "Redeem", () => {}) };
  },
});

export const PaperRepay = defineResponder({
  to: PaperRedeem,
  async run(flow, session) {
    const [paper, terms] = await receivePaper(flow, session);
    const from = new Instant(terms.maturity.epochDay * DAY_MS);
    if (terms.issuer !== flow.me.key) throw refusal("This node did not issue that paper.");
    if ((await flow.now()).epochMs < from.epochMs) throw refusal(`The paper matures on ${terms.maturity}.`);
    const cash = await spend(flow, terms.faceValue, {
      payee: terms.owner,
      issuer: terms.cashIssuer,
      notary: paper.state.notary,
    });
    const redemption = await flow.build(
      withMove(cash, {
        inputs: [paper],
        commands: [{ contract: PAPER, name: "Redeem", signers: [terms.owner] }],
        timeWindow: { from },
      }),
    );
    await finalise(flow, await collectSignatures(flow, redemption, [session]), [session]);
  },
});

/** Shows a paper to the party who will pay for it, and signs that paper away and no other. */
async function giveUp(
  flow: FlowContext,
  session: Session,
  ref: StateRef,
  command: string,
  check: (proposal: Proposal) => void,
): Promise<string> {
  await sendStates(flow, session, [ref]);
  const { id } = await signProposal(flow, session, {
    to: [`${PAPER}.${command}`],
    check(proposal) {
      const papers = proposal.inputs.filter(({ state }) => state.contract === PAPER);
      if (papers.length !== 1 || papers[0]?.ref !== ref)
        throw refusal(`Only the paper ${ref} may be consumed.`);
      // Otherwise one payment could count for the paper, and for a debt too.
      if (proposal.transaction.commands.length !== 2) throw refusal("Only the paper and cash may move.");
      check(proposal);
    },
  });
  return (await receiveFinal(flow, session, { expectedId: id })).id;
}

async function ownPaper(flow: FlowContext, ref: StateRef): Promise<Terms> {
  const [paper] = await flow.queryVault({ refs: [ref], contracts: [PAPER], relevancy: "relevant" });
  if (paper === undefined) throw new FlowError("STATE_NOT_FOUND", `${flow.me.name} holds no paper ${ref}.`);
  return TERMS.parse(paper.state.data);
}

async function receivePaper(flow: FlowContext, session: Session): Promise<[StateAndRef, Terms]> {
  const [paper] = await receiveStates(flow, session);
  const terms = TERMS.safeParse(paper?.state.data).data;
  if (paper?.state.contract !== PAPER || terms === undefined) throw refusal("That is not commercial paper.");
  return [paper, terms];
}

function paperOutput({ issuer, owner, faceValue, cashIssuer, maturity, calendarSigner }: Terms): OutputDraft {
  const data = {
    issuer: new KeyValue(issuer),
    owner: new KeyValue(owner),
    faceValue: { ...faceValue },
    cashIssuer: new KeyValue(cashIssuer),
    maturity,
    calendarSigner: new KeyValue(calendarSigner),
  };
  return { contract: PAPER, type: "Paper", data, participants: [owner] };
}
