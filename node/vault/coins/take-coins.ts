/** Locks coins for a group of claims. It never waits for a row, so it can be in no deadlock. */
import type { PublicKey } from "../../../runtime/crypto/keys.ts";
import { itemAt } from "../../../runtime/errors.ts";
import type { StateRef } from "../../../runtime/ledger/state.ts";
import { LEDGER_LIMITS } from "../../../runtime/profile/limits.ts";
import type { SelectedCoins } from "../../../sdk/client/coins-and-keys.ts";
import type { Sql } from "../../database/database.ts";
import { IS_FREE, NO_FLUSH } from "../lock-sql.ts";
import {
  filterIdentity,
  filterValues,
  MATCHES,
  MAX_COINS,
  type RankedFilter,
  signerCount,
} from "./filter-sql.ts";
import { COIN_COLUMNS, type CoinRow, coinOfRow, type VaultCoin } from "./stored-coins.ts";

/** One attempt to lock coins. */
export interface Claim {
  readonly filter: RankedFilter;
  readonly lockId: string;
  readonly quantity: bigint;
  readonly holdMs: number | undefined;
  /** The coins to take, where a survey has found them. Otherwise the oldest are tried. */
  readonly refs?: readonly StateRef[];
}

/** What a claim has locked. `states` lacks any coin that was too large to read. */
export interface Taken extends SelectedCoins {
  readonly coins: readonly VaultCoin[];
  /** Those that the lock did not hold before. */
  readonly newlyLocked: readonly StateRef[];
}

interface Coin {
  readonly ref: StateRef;
  readonly quantity: string;
  readonly class: string;
  readonly owner: PublicKey;
  /** Null while it is free. */
  readonly holder: string | null;
}

interface Pile {
  readonly coins: Coin[];
  total: bigint;
}

/** Beyond so many of the oldest coins, a survey does better. */
const MAX_CANDIDATES = 4096;
/** Contracts count in 64 bits, so two coins that are each valid can be too much for one transaction. */
const MAX_TOTAL = 2n ** 63n - 1n;
/** Leaves room for a notary's and a payee's signatures. Past it, a survey finds coins that need fewer. */
const MAX_SIGNERS = LEDGER_LIMITS.signatures - 2 * LEDGER_LIMITS.thresholdLeaves;
const COINS = `SELECT state_ref AS ref, quantity, owner, spend_class AS class,
  CASE WHEN NOT ${IS_FREE} THEN lock_id END AS holder FROM vault_states`;
const OLDEST = "ORDER BY recorded_position, output_index LIMIT $8 FOR UPDATE SKIP LOCKED";
const FREE = `${COINS} WHERE ${MATCHES} AND ${IS_FREE} ${OLDEST}`;
const freeOf = (owners: string): string => `SELECT coin.* FROM (${owners}) AS owners (key)
  CROSS JOIN LATERAL (${COINS} WHERE owner = owners.key AND ${MATCHES} AND ${IS_FREE} ${OLDEST}) AS coin LIMIT $8`;
const FREE_BY_OWNER = freeOf("SELECT unnest($5::text[])");
const FREE_BY_EXTERNAL_ID = freeOf("SELECT key FROM node_keys WHERE external_id = $6");
// IS TRUE keeps the planner from the index of all coins.
const keyed = (column: string): string =>
  `${COINS} WHERE ${column} = ANY($8::text[]) AND (${MATCHES}) IS TRUE`;
const HELD = `${keyed("lock_id")} AND NOT ${IS_FREE} ORDER BY recorded_position, output_index FOR UPDATE SKIP LOCKED`;
const NAMED = `${keyed("state_ref")} AND ${IS_FREE} ORDER BY quantity DESC FOR UPDATE SKIP LOCKED`;

/** For each claim, its coins, or null where none were locked. `sql` is a transaction of its own. */
export async function takeCoins(sql: Sql, claims: readonly Claim[]): Promise<(Taken | null)[]> {
  await sql.query(NO_FLUSH);
  const alike = new Map<string | Claim, Claim[]>();
  for (const claim of claims) {
    const key = claim.refs ? claim : filterIdentity(claim.filter);
    alike.set(key, [...(alike.get(key) ?? []), claim]);
  }
  const results = new Map<Claim, Taken>();
  for (const each of alike.values())
    for (const [claim, coins] of await lock(sql, await choose(sql, each))) results.set(claim, coins);
  return claims.map((claim) => results.get(claim) ?? null);
}

async function choose(sql: Sql, claims: readonly Claim[]): Promise<Map<Claim, Coin[]>> {
  const { filter, refs } = itemAt(claims, 0);
  const find = (text: string, last: unknown): Promise<Coin[]> =>
    sql.query(text, [...filterValues(filter), last]);
  const lockIds = claims.map(({ lockId }) => lockId);
  const held = await find(HELD, lockIds);
  if (refs) {
    const named = await find(NAMED, refs);
    return share(claims, [...held.filter(({ ref }) => refs.includes(ref)), ...named]);
  }
  const unowned = filter.externalId === undefined ? FREE : FREE_BY_EXTERNAL_ID;
  for (let limit = 2 * claims.length + 2; ; limit = Math.min(8 * limit, MAX_CANDIDATES)) {
    const free = await find(filter.owners ? FREE_BY_OWNER : unowned, limit);
    const chosen = share(claims, [...held, ...free]);
    if (chosen.size === claims.length || free.length < limit || limit === MAX_CANDIDATES) return chosen;
  }
}

/** Serves claims in order, each from its own coins first. */
function share(claims: readonly Claim[], coins: readonly Coin[]): Map<Claim, Coin[]> {
  const holders = new Map(coins.map((coin) => [coin, coin.holder]));
  const heldBy = (holder: string | null): Coin[] => coins.filter((coin) => holders.get(coin) === holder);
  const chosen = new Map<Claim, Coin[]>();
  for (const claim of claims) {
    const enough = firstEnough([...heldBy(claim.lockId), ...heldBy(null)], claim);
    if (enough === undefined) continue;
    chosen.set(claim, enough);
    for (const coin of enough) holders.set(coin, claim.lockId);
  }
  return chosen;
}

/** The first coins of one class that reach the quantity. */
function firstEnough(coins: readonly Coin[], { quantity, refs }: Claim): Coin[] | undefined {
  const hasTooManySigners = ({ coins, total }: Pile): boolean =>
    total >= quantity && signerCount(coins.map(({ owner }) => owner)) > MAX_SIGNERS;
  const overflows = ({ coins, total }: Pile): boolean =>
    total > MAX_TOTAL && total - BigInt(itemAt(coins, 0).quantity) >= quantity;
  const piles = new Map<string, Pile>();
  for (const coin of coins) {
    const pile = piles.get(coin.class) ?? { coins: [], total: 0n };
    piles.set(coin.class, pile);
    pile.coins.push(coin);
    pile.total += BigInt(coin.quantity);
    const isFresh = refs === undefined && coin.holder === null;
    while (pile.coins.length > MAX_COINS || overflows(pile) || (isFresh && hasTooManySigners(pile)))
      pile.total -= BigInt(pile.coins.shift()?.quantity ?? 0);
    if (pile.total >= quantity) return pile.coins;
  }
  return undefined;
}

async function lock(sql: Sql, chosen: ReadonlyMap<Claim, Coin[]>): Promise<[Claim, Taken][]> {
  if (chosen.size === 0) return [];
  const terms = [...chosen].flatMap(([{ lockId, holdMs }, coins]) =>
    coins.map(({ ref }) => [ref, [lockId, holdMs ?? null]] as const),
  );
  const rows = await sql.query<CoinRow>(
    `UPDATE vault_states v SET lock_id = $2::jsonb -> state_ref ->> 0, locked_at = now(),
       lock_expires_at = now() + ($2::jsonb -> state_ref ->> 1)::float8 * interval '1 millisecond'
     WHERE state_ref = ANY($1::text[])
     RETURNING ${COIN_COLUMNS}`,
    [terms.map(([ref]) => ref), JSON.stringify(Object.fromEntries(terms))],
  );
  const stored = new Map(rows.map((row) => [row.ref, coinOfRow(row)]));
  return [...chosen].map(([claim, picked]) => {
    const coins = picked.flatMap(({ ref }) => stored.get(ref) ?? []);
    const taken = {
      coins,
      states: coins.flatMap(({ ref, state }) => (state === undefined ? [] : [{ ref, state }])),
      total: picked.reduce((sum, coin) => sum + BigInt(coin.quantity), 0n),
      newlyLocked: picked.flatMap(({ ref, holder }) => (holder === null ? [ref] : [])),
    };
    return [claim, taken];
  });
}
