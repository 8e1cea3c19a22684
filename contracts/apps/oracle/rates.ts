/** The oracle's side: it publishes rates, and signs for them without seeing the deals that use them. */

import {
  ANSWER_TIMEOUT_MS,
  commandsToSign,
  Decimal,
  decodeTearOff,
  defineFlow,
  defineResponder,
  defineService,
  encodeOracleTearOff,
  type FlowContext,
  FlowError,
  IndentureError,
  LocalDate,
  OPENING_TIMEOUT_MS,
  type Party,
  type ReceiveOptions,
  shapes,
  type Transaction,
  z,
} from "indenture/flows";
import { refusal } from "../finance/counterparties.ts";

export const RATE_FIXING = "finance.RateFixing";

const NAME = z.string().regex(/^[ -~]{1,64}$/);
const QUESTION = z.object({ index: NAME, date: z.instanceof(LocalDate), tenor: NAME });
const FIX = QUESTION.extend({ rate: z.instanceof(Decimal) });
type Question = z.output<typeof QUESTION>;

/** Keeps the table of published rates. */
export const Rates = defineService({
  name: "oracle.Rates",
  migrations: [
    "CREATE TABLE oracle_rates (index text, date date, tenor text, rate text NOT NULL, PRIMARY KEY (index, date, tenor))",
  ],
});

export const PublishRate = defineFlow({
  name: "oracle.PublishRate",
  description: "Publishes a rate, for good",
  args: z.strictObject({ index: NAME, date: shapes.date, tenor: NAME, rate: shapes.decimal }),
  async run(flow, fix) {
    await flow.call("store the rate", async ({ node }) => {
      await node.sql("INSERT INTO oracle_rates VALUES ($1, $2, $3, $4) ON CONFLICT DO NOTHING", [
        ...keyOf(fix),
        String(fix.rate),
      ]);
    });
    const published = await rateOf(flow, fix);
    if (String(published) !== String(fix.rate))
      throw new FlowError("RATE_PUBLISHED", `That rate was published as ${published}.`);
  },
});

export const QueryRate = defineFlow({
  name: "oracle.QueryRate",
  description: "Asks an oracle for a rate",
  args: z.strictObject({ oracle: shapes.party, index: NAME, date: shapes.date, tenor: NAME }),
  async run(flow, { oracle, ...question }) {
    const session = flow.initiate(oracle);
    await session.send(question);
    return session.receive(z.instanceof(Decimal), await patience(flow));
  },
});

export const AnswerRate = defineResponder({
  to: QueryRate,
  idleTimeoutMs: OPENING_TIMEOUT_MS,
  async run(flow, session) {
    await session.send(await rateOf(flow, await session.receive(QUESTION)));
  },
});

export const RequestSignature = defineFlow({
  name: "oracle.RequestSignature",
  rpc: false,
  args: z.custom<{ oracle: Party; transaction: Transaction }>(),
  async run(flow, { oracle, transaction }) {
    const session = flow.initiate(oracle);
    await session.send(encodeOracleTearOff(transaction, oracle.key));
    return session.receive(z.object({ key: shapes.key, bytes: shapes.bytes }), await patience(flow));
  },
});

export const SignFix = defineResponder({
  to: RequestSignature,
  idleTimeoutMs: OPENING_TIMEOUT_MS,
  async run(flow, session) {
    const blob = await session.receive(shapes.bytes);
    try {
      const tearOff = decodeTearOff(blob);
      for (const { contract, name, data } of commandsToSign(tearOff, flow.me.key)) {
        const fix = contract === RATE_FIXING && name === "Fix" ? FIX.safeParse(data).data : undefined;
        if (fix === undefined) throw refusal("The oracle signs nothing but a fix.");
        if (String(await rateOf(flow, fix)) !== String(fix.rate))
          throw new FlowError("WRONG_RATE", "That is not the published rate.");
      }
      await session.send(await flow.step("sign", ({ node }) => node.signTearOff(tearOff)));
    } catch (error) {
      throw error instanceof IndentureError ? new FlowError(error.code, error.message) : error;
    }
  },
});

/** A deal is locked while its oracle is asked. The oracle cannot make a fix final, so it is safe to give up. */
async function patience(flow: FlowContext): Promise<ReceiveOptions> {
  return (await flow.patched("give up on the oracle")) ? { timeoutMs: ANSWER_TIMEOUT_MS } : {};
}

async function rateOf(flow: FlowContext, question: Question): Promise<Decimal> {
  const [row] = await flow.step("read a rate", ({ node }) =>
    node.sql<{ rate: string }>(
      "SELECT rate FROM oracle_rates WHERE index = $1 AND date = $2 AND tenor = $3",
      keyOf(question),
    ),
  );
  if (row !== undefined) return Decimal.parse(row.rate);
  throw new FlowError(
    "UNKNOWN_RATE",
    `No ${question.tenor} rate of ${question.index} is published for ${question.date}.`,
  );
}

function keyOf({ index, date, tenor }: Question): string[] {
  return [index, String(date), tenor];
}
