/** Paying in a transaction that the payee signs too, so that it gains nothing by lying or by silence. */
import {
  type Amount,
  addSignatures,
  CounterpartyError,
  collectSignatures,
  type FlowContext,
  FlowError,
  finalise,
  IndentureError,
  Instant,
  type PublicKey,
  type Session,
  SIGNATURE_TIMEOUT_MS,
  type StateAndRef,
  type Transaction,
  type TransactionDraft,
} from "indenture/flows";
import { CASH, cashOutput, spend, withMove } from "./spending.ts";

/** Less than a payment waits for locked coins, so that a silent payee makes none fail. */
export const BRIEF_HOLD_MS = 20_000;
/** For a payee that has answered once, but too slowly. */
const LONG_HOLD_MS = 600_000;
const TRIES = 3;

/** Cash against a state that the payee gives up. */
export interface Trade {
  readonly price: Amount;
  readonly payee: PublicKey;
  readonly issuer: PublicKey;
  readonly against: StateAndRef;
  /** What becomes of that state. */
  readonly draft: Omit<TransactionDraft, "inputs">;
  /** How long the coins are kept for the payee's signature. */
  readonly holdMs: number;
  /** How long to wait for that signature: a week by default. */
  readonly timeoutMs?: number;
}

/** Throws `FUNDS_MOVED`, with nothing paid, where the payee signed only after the coins had gone to another payment. */
export async function trade(
  flow: FlowContext,
  reachPayee: () => Session | Promise<Session>,
  terms: Trade,
): Promise<Transaction> {
  const { price, payee, issuer, against, draft, holdMs, timeoutMs } = terms;
  const options = { payee, issuer, notary: against.state.notary, holdMs };
  const cash = await spend(flow, price, options, async (spending) => {
    // The payee signs only once, so a burned coin must be found before it does.
    await requireUnspent(flow, spending.inputs);
    return spending;
  });
  const proposal = await flow.build(withMove(cash, { ...draft, inputs: [against] }));
  const session = await reachPayee();
  const signed = await signLast(flow, proposal, session, timeoutMs);
  if (await flow.patched("keep the coins")) await keep(flow, cash.inputs);
  return finalise(flow, signed, [session]);
}

/** Starts a trade afresh where one side was too late for the other. Its state can be spent only once, whoever says so. */
export async function withRetries<T>(attempt: (holdMs: number) => Promise<T>): Promise<T> {
  for (let tries = 1; ; tries++) {
    try {
      return await attempt(tries === 1 ? BRIEF_HOLD_MS : LONG_HOLD_MS);
    } catch (error) {
      if (!wasLate(error) || tries === TRIES) throw error;
    }
  }
}

/** Lets the peer hear of a timeout, so that one that was only late can start afresh. */
export async function tellingIfLate<T>(work: Promise<T>): Promise<T> {
  try {
    return await work;
  } catch (error) {
    if (!(error instanceof IndentureError) || error instanceof CounterpartyError) throw error;
    throw error.code === "RECEIVE_TIMEOUT" ? new FlowError(error.code, error.message) : error;
  }
}

function wasLate(error: unknown): boolean {
  if (error instanceof CounterpartyError && error.code === "RECEIVE_TIMEOUT") return true;
  return error instanceof IndentureError && error.code === "FUNDS_MOVED";
}

/** Gets the peer's signature without giving it ours, which is what makes it safe to give up. */
export async function signLast(
  flow: FlowContext,
  proposal: Transaction,
  session: Session,
  timeoutMs = SIGNATURE_TIMEOUT_MS,
): Promise<Transaction> {
  const options = (await flow.patched("sign last")) ? { signLast: true, timeoutMs } : {};
  return tellingIfLate(collectSignatures(flow, proposal, [session], options));
}

/**
 * Throws `DOUBLE_SPEND` where the node or the states' notary knows one of them to be spent. The notary is asked with
 * a transaction that only refers to them, and whose time has passed: it looks for conflicts first, and commits nothing.
 */
export async function requireUnspent(flow: FlowContext, states: readonly StateAndRef[]): Promise<void> {
  if (!(await flow.patched("look for spent states"))) return;
  const { key } = flow.me;
  await flow.step("look for spent states", async (step) => {
    const { node } = step;
    const [known] = await node.spendsOf(
      states.filter(({ state }) => state.contract !== CASH).map(({ ref }) => ref),
    );
    if (known !== undefined) throw new FlowError("DOUBLE_SPEND", `State ${known.ref} has been spent.`);
    const question = await node.build({
      references: states,
      outputs: [cashOutput({ amount: { quantity: 1n, currency: "XXX" }, issuer: key, owner: key })],
      commands: [{ contract: CASH, name: "Issue", signers: [key] }],
      timeWindow: { until: new Instant(0) },
    });
    try {
      await node.notarise(addSignatures(question, await node.sign(question)), step);
    } catch (error) {
      // Any other answer, or none, leaves the matter to the real transaction.
      if (!(error instanceof IndentureError)) throw error;
      if (error.code === "DOUBLE_SPEND") throw new FlowError(error.code, error.message);
    }
  });
}

async function keep(flow: FlowContext, coins: readonly StateAndRef[]): Promise<void> {
  try {
    await flow.lockStates(coins.map(({ ref }) => ref));
  } catch (error) {
    if (!(error instanceof IndentureError)) throw error;
    throw new FlowError(
      "FUNDS_MOVED",
      "The signature came after the coins had gone to another payment. Nothing was paid.",
    );
  }
}
