/** Turns selected coins into the cash part of a transaction. */
import {
  type Amount,
  CounterpartyError,
  type FlowContext,
  IndentureError,
  KeyValue,
  type OutputDraft,
  type PublicKey,
  type StateAndRef,
  shapes,
  type TransactionDraft,
  z,
} from "indenture/flows";

export const CASH = "finance.Cash";

/** Each try sets aside at least one coin, and the next payment goes on from there. */
const MAX_TRIES = 1000;

export const AMOUNT_VALUE = z.object({ quantity: z.bigint(), currency: z.string() });
const COIN = z.object({
  amount: AMOUNT_VALUE,
  issuer: shapes.keyValue,
  issuerRef: z.string().optional(),
  owner: shapes.keyValue,
});

/** As typed, and above nothing. */
export const POSITIVE_AMOUNT = shapes.amount.refine(
  ({ quantity }) => quantity > 0n,
  "The amount must be above zero",
);

export type Coin = z.output<typeof COIN>;

export interface Spending {
  readonly inputs: readonly StateAndRef[];
  readonly outputs: readonly OutputDraft[];
  /** The owners of the inputs. */
  readonly signers: readonly PublicKey[];
}

export interface SpendOptions {
  /** Without one, the amount is in no output. */
  readonly payee?: PublicKey;
  /** The node's identity by default. */
  readonly changeTo?: PublicKey;
  readonly issuer?: PublicKey;
  readonly notary?: PublicKey;
  /** How long the coins stay locked: by default, until the flow ends. */
  readonly holdMs?: number;
}

export function cashOutput({ amount, issuer, issuerRef, owner }: Coin): OutputDraft {
  const data = {
    owner: new KeyValue(owner),
    amount: { currency: amount.currency, quantity: amount.quantity },
    issuer: new KeyValue(issuer),
    ...(issuerRef !== undefined && { issuerRef }),
  };
  return { contract: CASH, type: "Cash", data, participants: [owner] };
}

/**
 * Locks coins that cover the amount, and gives them to `use`. Where the notary tells `use` that some are spent, it has
 * committed nothing and the node has set those coins aside, so `use` is called again with others.
 */
export async function spend<T>(
  flow: FlowContext,
  amount: Amount,
  options: SpendOptions,
  use: (spending: Spending) => Promise<T>,
): Promise<T> {
  const refsOf = ({ inputs }: Spending): string =>
    inputs
      .map(({ ref }) => ref)
      .sort()
      .join();
  let spending = await select(flow, amount, options);
  for (let tries = 1; ; tries++) {
    try {
      return await use(spending);
    } catch (error) {
      if (!isSpentAtNotary(error) || tries === MAX_TRIES || !(await flow.patched("pay with other coins")))
        throw error;
      const refused = spending;
      spending = await select(flow, amount, options);
      // The conflict was over something other than a coin.
      if (refsOf(spending) === refsOf(refused)) throw error;
    }
  }
}

/** A counterparty can send the same code, and its word is not taken. */
function isSpentAtNotary(error: unknown): boolean {
  return (
    error instanceof IndentureError && !(error instanceof CounterpartyError) && error.code === "DOUBLE_SPEND"
  );
}

/** Each issuer's cash, and each reference's, stays apart. */
async function select(flow: FlowContext, amount: Amount, options: SpendOptions): Promise<Spending> {
  const { payee, changeTo = flow.me.key, issuer, notary, holdMs } = options;
  flow.progress("Selecting coins");
  const { states } = await flow.selectCoins({
    contract: CASH,
    amount,
    issuers: issuer && [issuer],
    notary,
    holdMs,
    unaided: true,
  });
  const coins = states.map(({ state }) => COIN.parse(state.data));
  const outputs: OutputDraft[] = [];
  let due = amount.quantity;
  for (const coin of merged(coins)) {
    // biome-ignore lint/complexity/useMathMinMax: Math.min takes no bigint.
    const paid = due < coin.amount.quantity ? due : coin.amount.quantity;
    due -= paid;
    for (const [owner, quantity] of [
      [payee, paid],
      [changeTo, coin.amount.quantity - paid],
    ] as const)
      if (owner !== undefined && quantity > 0n)
        outputs.push(cashOutput({ ...coin, owner, amount: { ...amount, quantity } }));
  }
  return { inputs: states, outputs, signers: [...new Set(coins.map(({ owner }) => owner))] };
}

/** A draft, with a cash move added to it. */
export function withMove(
  { inputs, outputs, signers }: Spending,
  draft: Partial<TransactionDraft> = {},
): TransactionDraft {
  return {
    ...draft,
    inputs: [...(draft.inputs ?? []), ...inputs],
    outputs: [...(draft.outputs ?? []), ...outputs],
    commands: [...(draft.commands ?? []), { contract: CASH, name: "Move", signers }],
  };
}

/** What a key holds among these states, of one issuer's cash in one currency. */
export function cashOf(
  owner: PublicKey,
  issuer: PublicKey,
  currency: string,
  states: readonly StateAndRef["state"][],
): bigint {
  return states
    .filter(({ contract }) => contract === CASH)
    .map(({ data }) => COIN.parse(data))
    .filter((coin) => coin.owner === owner && coin.issuer === issuer && coin.amount.currency === currency)
    .reduce((sum, { amount }) => sum + amount.quantity, 0n);
}

function merged(coins: readonly Coin[]): Coin[] {
  const kinds = new Map<string, Coin>();
  for (const coin of coins) {
    const kind = JSON.stringify([coin.issuer, coin.issuerRef]);
    const quantity = coin.amount.quantity + (kinds.get(kind)?.amount.quantity ?? 0n);
    kinds.set(kind, { ...coin, amount: { ...coin.amount, quantity } });
  }
  return [...kinds.values()];
}
