/** Turns selected coins into the cash part of a transaction. */
import {
  type Amount,
  type FlowContext,
  KeyValue,
  type OutputDraft,
  type PublicKey,
  type StateAndRef,
  shapes,
  type TransactionDraft,
  z,
} from "indenture/flows";

export const CASH = "finance.Cash";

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

/** Locks coins that cover the amount. Each issuer's cash, and each reference's, stays apart. */
export async function spend(flow: FlowContext, amount: Amount, options: SpendOptions): Promise<Spending> {
  const { payee, changeTo = flow.me.key, issuer, notary } = options;
  flow.progress("Selecting coins");
  const { states } = await flow.selectCoins({ contract: CASH, amount, issuers: issuer && [issuer], notary });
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
