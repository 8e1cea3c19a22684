/** The parties' side: they agree a deal, and later fix it at the oracle's rate. */

import * as library from "indenture/contract";
import {
  ANSWER_TIMEOUT_MS,
  addSignatures,
  collectSignatures,
  Decimal,
  defineFlow,
  defineResponder,
  FlowError,
  finalise,
  KeyValue,
  LocalDate,
  OPENING_TIMEOUT_MS,
  type OutputDraft,
  receiveFinal,
  shapes,
  signProposal,
  type Value,
  z,
} from "indenture/flows";
import { partyOf, refusal, requireHolder } from "../finance/counterparties.ts";
import { AMOUNT_VALUE, POSITIVE_AMOUNT } from "../finance/spending.ts";
import { QueryRate, RATE_FIXING, RequestSignature } from "./rates.ts";

const DAY_COUNT = z.enum(["ACT/360", "ACT/365F", "ACT/ACT", "30/360", "30E/360"]);
const KEY = z.instanceof(KeyValue);
const DATE = z.instanceof(LocalDate);
const DEAL = z.object({
  terms: z.object({
    payer: KEY,
    payee: KEY,
    oracle: KEY,
    notional: AMOUNT_VALUE,
    index: z.string(),
    fixingDate: DATE,
    start: DATE,
    tenor: z.string(),
    spread: z.instanceof(Decimal),
    dayCount: DAY_COUNT,
  }),
});
type Terms = z.output<typeof DEAL>["terms"];

export const AgreeDeal = defineFlow({
  name: "oracle.AgreeDeal",
  description: "Agrees to pay a party interest at a rate that an oracle will fix",
  args: z.strictObject({
    payee: shapes.party,
    oracle: shapes.party,
    notional: POSITIVE_AMOUNT,
    index: z.string(),
    fixingDate: shapes.date,
    start: shapes.date,
    tenor: z.string().meta({ examples: ["3M"] }),
    spread: shapes.decimal,
    dayCount: DAY_COUNT.default("ACT/360"),
  }),
  async run(flow, { payee, oracle, notional, ...rest }) {
    const keys = {
      payer: new KeyValue(flow.me.key),
      payee: new KeyValue(payee.key),
      oracle: new KeyValue(oracle.key),
    };
    const agreement = await flow.build({
      outputs: [dealOutput({ ...rest, ...keys, notional: { ...notional } })],
      commands: [{ contract: RATE_FIXING, name: "Agree", signers: [flow.me.key, payee.key] }],
    });
    const sessions = [flow.initiate(payee)];
    const { id } = await finalise(flow, await collectSignatures(flow, agreement, sessions), sessions);
    return { transactionId: id, deal: `${id}:0` };
  },
});

/** It takes any deal under which it is paid. A real payee would look at the oracle and the spread too. */
export const AcceptDeal = defineResponder({
  to: AgreeDeal,
  idleTimeoutMs: ANSWER_TIMEOUT_MS,
  async run(flow, session) {
    const signed = await signProposal(flow, session, {
      to: [`${RATE_FIXING}.Agree`],
      contracts: [RATE_FIXING],
      plain: true,
      async check({ transaction }) {
        const deal = transaction.outputs.find(({ contract }) => contract === RATE_FIXING);
        const terms = DEAL.safeParse(deal?.data).data?.terms;
        if (terms?.payee.key !== flow.me.key) throw refusal("This node must be the payee.");
        await requireHolder(flow, session, terms.payer.key);
      },
    });
    await receiveFinal(flow, session, { signed });
  },
});

export const FixDeal = defineFlow({
  name: "oracle.FixDeal",
  description: "Fixes a deal at its oracle's rate. The oracle sees the rate and nothing of the deal",
  args: z.strictObject({ deal: shapes.stateRef }),
  async run(flow, { deal: ref }) {
    const [deal] = await flow.queryVault({ refs: [ref], contracts: [RATE_FIXING] });
    if (deal === undefined) throw new FlowError("STATE_NOT_FOUND", `This node holds no deal ${ref}.`);
    await flow.lockStates([ref]);
    const { terms } = DEAL.parse(deal.state.data);
    const oracle = await partyOf(flow, terms.oracle.key);
    const question = { index: terms.index, date: terms.fixingDate, tenor: terms.tenor };
    const rate = await flow.subFlow(QueryRate, { oracle, ...question });
    const transaction = await flow.build({
      inputs: [deal],
      outputs: [dealOutput(terms, { fixing: { rate, interest: interestOf(terms, rate) } })],
      commands: [
        {
          contract: RATE_FIXING,
          name: "Fix",
          data: { ...question, rate },
          signers: [oracle.key, flow.me.key],
        },
      ],
    });
    const signed = addSignatures(transaction, [
      await flow.subFlow(RequestSignature, { oracle, transaction }),
    ]);
    const other = await partyOf(flow, terms.payer.key === flow.me.key ? terms.payee.key : terms.payer.key);
    return { transactionId: (await finalise(flow, signed, [flow.initiate(other)])).id, rate };
  },
});

export const DealFixed = defineResponder({
  to: FixDeal,
  idleTimeoutMs: OPENING_TIMEOUT_MS,
  async run(flow, session) {
    await receiveFinal(flow, session, { contracts: [RATE_FIXING], plain: true });
  },
});

/** With the contracts' own library, so that it rounds as the contract does. */
function interestOf({ notional, start, tenor, spread, dayCount }: Terms, rate: Decimal): bigint {
  const from = library.LocalDate.parse(String(start));
  const yearly = library.Decimal.parse(String(rate)).plus(library.Decimal.parse(String(spread)));
  const period = library.YearFraction.between(from, from.plusTenor(tenor), dayCount);
  return period.of(library.Decimal.of(notional.quantity).times(yearly), 0, "halfUp").toUnits(0);
}

function dealOutput(terms: Terms, more: Readonly<Record<string, Value>> = {}): OutputDraft {
  return {
    contract: RATE_FIXING,
    type: "Deal",
    data: { terms, ...more },
    participants: [terms.payer.key, terms.payee.key],
  };
}
