/** Commercial paper: issued, sold against cash in one transaction, and redeemed. */

import {
  ANSWER_TIMEOUT_MS,
  defineFlow,
  defineResponder,
  defineService,
  type FlowContext,
  FlowError,
  finalise,
  IndentureError,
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
import { partyOf, refusal, requireHolder } from "./counterparties.ts";
import { AMOUNT_VALUE, CASH, cashOf, POSITIVE_AMOUNT } from "./spending.ts";
import { BRIEF_HOLD_MS, requireUnspent, tellingIfLate, trade, withRetries } from "./trading.ts";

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

/** Keeps the tables of what this node has offered for sale, and of what it is redeeming. */
export const PaperOffers = defineService({
  name: "finance.PaperOffers",
  migrations: [
    `CREATE TABLE finance_paper_offers (
       state_ref text PRIMARY KEY, buyer text NOT NULL, quantity bigint NOT NULL, currency text NOT NULL
     )`,
    "CREATE TABLE finance_paper_redemptions (state_ref text PRIMARY KEY, flow_id text NOT NULL, since timestamptz NOT NULL)",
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
    const { id } = await withRetries(async (holdMs) => {
      const session = flow.initiate(seller);
      await session.send(ref);
      const [paper, terms] = await receivePaper(flow, session);
      if (paper.ref !== ref) throw refusal(`${seller.name} sent another paper.`);
      if (Object.keys(paper.state.files).length > 0 && (await flow.patched("buy only plain paper")))
        throw refusal("The paper is tied to a file.");
      const draft = {
        outputs: [paperOutput({ ...terms, owner: flow.me.key })],
        commands: [{ contract: PAPER, name: "Move", signers: [terms.owner] }],
      };
      return trade(flow, () => session, {
        price,
        payee: terms.owner,
        issuer: terms.cashIssuer,
        against: paper,
        draft,
        holdMs,
      });
    });
    return { transactionId: id, paper: `${id}:0` };
  },
});

export const PaperSell = defineResponder({
  to: PaperBuy,
  idleTimeoutMs: ANSWER_TIMEOUT_MS,
  async run(flow, session) {
    const ref = await session.receive(shapes.stateRef);
    const first = await offerTo(flow, session, ref);
    const { owner, cashIssuer } = await ownPaper(flow, ref);
    await giveUp(flow, session, ref, "Move", async ({ inputs, transaction }) => {
      // A buyer could otherwise keep an old offer open by taking its time.
      const offer = (await flow.patched("read the offer again")) ? await offerTo(flow, session, ref) : first;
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
    return {
      transactionId: await withRetries(() => giveUp(flow, flow.initiate(issuer), paper, "Redeem", () => {})),
    };
  },
});

export const PaperRepay = defineResponder({
  to: PaperRedeem,
  idleTimeoutMs: ANSWER_TIMEOUT_MS,
  async run(flow, session) {
    const [paper, terms] = await receivePaper(flow, session);
    const from = new Instant(terms.maturity.epochDay * DAY_MS);
    if (terms.issuer !== flow.me.key) throw refusal("This node did not issue that paper.");
    if ((await flow.now()).epochMs < from.epochMs) throw refusal(`The paper matures on ${terms.maturity}.`);
    await oneAtATime(flow, paper.ref, () =>
      trade(flow, () => session, {
        price: terms.faceValue,
        payee: terms.owner,
        issuer: terms.cashIssuer,
        against: paper,
        draft: {
          commands: [{ contract: PAPER, name: "Redeem", signers: [terms.owner] }],
          timeWindow: { from },
        },
        holdMs: BRIEF_HOLD_MS,
        timeoutMs: ANSWER_TIMEOUT_MS,
      }),
    );
  },
});

/** One paper, presented many times at once, would lock and show a coin for each. A silent try gives way in the end. */
async function oneAtATime(
  flow: FlowContext,
  ref: StateRef,
  redeem: () => Promise<unknown>,
): Promise<unknown> {
  if (!(await flow.patched("redeem one at a time"))) return redeem();
  await flow.call("claim the paper", async ({ node }) => {
    const claimed = await node.sql(
      `INSERT INTO finance_paper_redemptions AS held VALUES ($1, $2, now())
       ON CONFLICT (state_ref) DO UPDATE SET flow_id = $2, since = now()
       WHERE held.flow_id = $2 OR held.since < now() - interval '10 minutes' RETURNING 1`,
      [ref, flow.id],
    );
    if (claimed.length === 0) throw refusal("That paper is being redeemed already.");
  });
  const release = (): Promise<void> =>
    flow.call("release the paper", async ({ node }) => {
      await node.sql("DELETE FROM finance_paper_redemptions WHERE state_ref = $1 AND flow_id = $2", [
        ref,
        flow.id,
      ]);
    });
  try {
    await redeem();
  } catch (error) {
    // A bug parks the flow, and its retry must find no further step in the journal.
    if (error instanceof IndentureError) await release();
    throw error;
  }
  return release();
}

async function offerTo(
  flow: FlowContext,
  { party }: Session,
  ref: StateRef,
): Promise<{ quantity: string; currency: string }> {
  const [offer] = await flow.step("read the offer", ({ node }) =>
    node.sql<{ quantity: string; currency: string }>(
      "SELECT quantity, currency FROM finance_paper_offers WHERE state_ref = $1 AND buyer = $2",
      [ref, party.name],
    ),
  );
  if (offer !== undefined) return offer;
  throw new FlowError("NOT_OFFERED", `The paper ${ref} is not offered to ${party.name}.`);
}

/** Shows a paper to the party who will pay for it, and signs that paper away and no other. */
async function giveUp(
  flow: FlowContext,
  session: Session,
  ref: StateRef,
  command: string,
  check: (proposal: Proposal) => void | Promise<void>,
): Promise<string> {
  await sendStates(flow, session, [ref]);
  const signing = signProposal(flow, session, {
    to: [`${PAPER}.${command}`],
    contracts: [PAPER, CASH],
    plain: true,
    check(proposal) {
      const papers = proposal.inputs.filter(({ state }) => state.contract === PAPER);
      if (papers.length !== 1 || papers[0]?.ref !== ref)
        throw refusal(`Only the paper ${ref} may be consumed.`);
      // Otherwise one payment could count for the paper, and for a debt too.
      if (proposal.transaction.commands.length !== 2) throw refusal("Only the paper and cash may move.");
      return check(proposal);
    },
  });
  const signed = await tellingIfLate(signing);
  return (await receiveFinal(flow, session, { signed })).id;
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
  await requireHolder(flow, session, terms.owner);
  await requireUnspent(flow, [paper]);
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
