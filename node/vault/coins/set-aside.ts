import type { PublicKey } from "../../../runtime/crypto/keys.ts";
import type { StateRef } from "../../../runtime/ledger/state.ts";
import { entryOf } from "../../../runtime/values/value.ts";
import type { SetAsidePage } from "../../../sdk/client/coins-and-keys.ts";
import type { Paging } from "../../../sdk/client/paging.ts";
import type { Database } from "../../database/database.ts";
import type { Troubles } from "../../monitoring/troubles.ts";
import { DEFAULT_LIMIT, pageOf, readCursor } from "../../paging.ts";
import { lockHead } from "../../storage/ledger-head.ts";
import { filterValues, MATCHES, type RankedFilter } from "./filter-sql.ts";
import { FLAWS, type Flaw, flawOf, flawsBeyond, Rank, type Standards } from "./flaws.ts";
import { COIN_COLUMNS, type CoinRow, coinOfRow, type VaultCoin } from "./stored-coins.ts";

const IS_ASIDE = "set_aside IS NOT NULL AND status = 'unconsumed'";
/** One flawed coin may have many like it, so the oldest are looked at with it. */
const SWEEP_COINS = 512;
/** A burned coin stays for good, and a trouble that did too would hide the next. */
const TROUBLE_DAYS = 7;
/** Coins are consumed, and other replicas set them aside, unannounced. */
const REVIEW_MS = 60_000;
const TROUBLE = "COINS_SET_ASIDE";

interface ListedRow {
  readonly ref: StateRef;
  readonly contract: string;
  readonly currency: string;
  readonly quantity: string;
  readonly issuer: string | null;
  readonly code: string;
  readonly since: Date;
}

/** The coins that selection passes over. Only the coin itself, or its own notary, is evidence against one. */
export class SetAside {
  readonly #database: Database;
  readonly #troubles: Troubles;
  #timer: NodeJS.Timeout | undefined;

  constructor(database: Database, troubles: Troubles) {
    this.#database = database;
    this.#troubles = troubles;
  }

  async start(): Promise<void> {
    // The configuration or the parameters may have changed while the node was down.
    await this.reconsider();
    await this.#review();
    // A database that fails is a trouble of its own.
    this.#timer = setInterval(() => this.#review().catch(() => {}), REVIEW_MS).unref();
  }

  close(): void {
    clearInterval(this.#timer);
  }

  /** Sets aside the flawed among some chosen coins, and tells whether there were any. */
  async screen(chosen: readonly VaultCoin[], filter: RankedFilter, standards: Standards): Promise<boolean> {
    const found = await flawsAmong(chosen, standards);
    if (found.length === 0) return false;
    const oldest = await this.#database.query<CoinRow>(
      `SELECT ${COIN_COLUMNS} FROM vault_states v WHERE ${MATCHES}
       ORDER BY recorded_position, output_index LIMIT ${SWEEP_COINS}`,
      filterValues({ ...filter, rank: Rank.sound }),
    );
    const flaws = Object.fromEntries([...found, ...(await flawsAmong(oldest.map(coinOfRow), standards))]);
    await this.#update(
      "set_aside = $2::jsonb ->> state_ref, set_aside_at = now() WHERE state_ref = ANY($1::text[]) AND set_aside IS NULL",
      [Object.keys(flaws), JSON.stringify(flaws)],
    );
    return true;
  }

  /** Takes a notary's word that these states are spent, for those that are coins under it. */
  async spent(notary: PublicKey, refs: readonly StateRef[]): Promise<void> {
    await this.#update(
      `set_aside = $3, set_aside_at = now()
       WHERE state_ref = ANY($1::text[]) AND notary = $2 AND owned AND status = 'unconsumed' AND set_aside IS DISTINCT FROM $3`,
      [refs, notary, "SPENT_ELSEWHERE" satisfies Flaw],
    );
  }

  /** Gives how many were set aside. One that is still flawed is set aside again when it is next chosen. */
  restore(refs: readonly StateRef[]): Promise<number> {
    return this.#restoreWhere("state_ref", refs);
  }

  /** For when the node has come to trust more, or the network's parameters have changed. */
  async reconsider(): Promise<void> {
    await this.#restoreWhere("set_aside", ["NO_TRUSTED_CODE", "UNLISTED_NOTARY"] satisfies Flaw[]);
  }

  /** For each rank of flaw among the matching coins, what they come to. */
  async totals(filter: RankedFilter): Promise<Map<number, bigint>> {
    const rows = await this.#database.query<{ code: string; total: string }>(
      `SELECT set_aside AS code, sum(quantity) AS total FROM vault_states
       WHERE ${IS_ASIDE} AND (${MATCHES}) IS TRUE GROUP BY set_aside`,
      filterValues({ ...filter, rank: Rank.lost }),
    );
    const totals = new Map<number, bigint>();
    for (const { code, total } of rows) {
      const { rank } = describe(code);
      totals.set(rank, (totals.get(rank) ?? 0n) + BigInt(total));
    }
    return totals;
  }

  async list({ after = "", limit = DEFAULT_LIMIT }: Paging): Promise<SetAsidePage> {
    const found = await this.#database.read((sql) =>
      sql.query<ListedRow>(
        `SELECT state_ref AS ref, contract, currency, quantity, issuer, set_aside AS code, set_aside_at AS since
         FROM vault_states WHERE ${IS_ASIDE} AND state_ref > $1 ORDER BY state_ref LIMIT $2`,
        [after === "" ? after : readCursor(after, /^([0-9a-f]{64}:\d{1,10})$/)[0], limit + 1],
      ),
    );
    const { rows, next } = pageOf(found, limit, ({ ref }) => ref);
    const coins = rows.map((row) => ({
      ...row,
      quantity: String(row.quantity),
      reason: describe(row.code).reason,
      since: row.since.toISOString(),
    }));
    return { coins, next };
  }

  #restoreWhere(column: string, values: readonly string[]): Promise<number> {
    return this.#update(
      `set_aside = NULL, set_aside_at = NULL WHERE ${column} = ANY($1::text[]) AND ${IS_ASIDE}`,
      [values],
    );
  }

  async #update(change: string, values: readonly unknown[]): Promise<number> {
    const rows = await this.#database.transaction(async (sql) => {
      // Whatever waits for several rows of the vault takes the head first.
      await lockHead(sql);
      return sql.query(`UPDATE vault_states SET ${change} RETURNING 1`, [...values]);
    });
    if (rows.length > 0) await this.#review();
    return rows.length;
  }

  async #review(): Promise<void> {
    const [recent] = await this.#database.query<{ count: number }>(
      `SELECT count(*)::integer AS count FROM vault_states
       WHERE ${IS_ASIDE} AND set_aside = ANY($1::text[]) AND set_aside_at > now() - interval '${TROUBLE_DAYS} days'`,
      [flawsBeyond(Rank.awkward)],
    );
    if (!recent?.count) return this.#troubles.clear(TROUBLE);
    this.#troubles.raise({
      code: TROUBLE,
      message: `Coins that cannot be spent were set aside in the last ${TROUBLE_DAYS} days: ${recent.count}. Payments use the others. listSetAsideCoins says which, and why.`,
    });
  }
}

async function flawsAmong(coins: readonly VaultCoin[], standards: Standards): Promise<[StateRef, Flaw][]> {
  const found: [StateRef, Flaw][] = [];
  for (const coin of coins) {
    const flaw = coin.isSetAside ? undefined : await flawOf(coin, standards);
    if (flaw !== undefined) found.push([coin.ref, flaw]);
  }
  return found;
}

function describe(code: string): { readonly rank: number; readonly reason: string } {
  const flaw = entryOf<(typeof FLAWS)[Flaw]>(FLAWS, code);
  if (flaw === undefined) throw new Error(`A coin is set aside as ${code}, which is no known flaw.`);
  return flaw;
}
