import type { PublicKey } from "../../../runtime/crypto/keys.ts";
import { IndentureError, quoted } from "../../../runtime/errors.ts";
import type { StateRef } from "../../../runtime/ledger/state.ts";
import { LEDGER_LIMITS } from "../../../runtime/profile/limits.ts";
import type { Database } from "../../database/database.ts";
import { IS_FREE } from "../lock-sql.ts";
import { filterValues, MATCHES, MAX_COINS, signerCount } from "./filter-sql.ts";
import type { Claim } from "./take-coins.ts";

interface ClassRow {
  readonly total: string;
  /** What the most coins that a selection may have come to, locked or not. */
  readonly reach: string;
  /** Null where the free ones fall short. */
  readonly refs: StateRef[] | null;
  readonly owners: PublicKey[] | null;
  readonly isAllFree: boolean;
}

/** The notary signs too. */
const MAX_SIGNERS = LEDGER_LIMITS.signatures - 1;
const IS_NEEDED = `free AND free_place <= ${MAX_COINS} AND free_sum - quantity < $9::numeric`;
const BY_CLASS = `
  WITH coins AS (
    SELECT state_ref, quantity, owner, spend_class, ${IS_FREE} OR lock_id = $8 AS free FROM vault_states WHERE ${MATCHES}
  ), ranked AS (
    SELECT *, row_number() OVER largest AS place,
      count(*) FILTER (WHERE free) OVER largest AS free_place,
      sum(quantity) FILTER (WHERE free) OVER largest AS free_sum
    FROM coins WINDOW largest AS (PARTITION BY spend_class ORDER BY quantity DESC ROWS UNBOUNDED PRECEDING)
  )
  SELECT sum(quantity) AS total, sum(quantity) FILTER (WHERE place <= ${MAX_COINS}) AS reach,
    CASE WHEN max(free_sum) FILTER (WHERE free_place <= ${MAX_COINS}) >= $9::numeric THEN
      array_agg(state_ref) FILTER (WHERE ${IS_NEEDED})
    END AS refs,
    array_agg(owner) FILTER (WHERE ${IS_NEEDED}) AS owners, bool_and(free) AS "isAllFree"
  FROM ranked GROUP BY spend_class`;

/**
 * Looks at every matching coin on one snapshot. Gives free coins that would meet the claim, or undefined where it
 * needs locked ones. Throws `INSUFFICIENT_FUNDS` or `FUNDS_FRAGMENTED` where waiting for those would not help.
 */
export async function survey(database: Database, claim: Claim): Promise<StateRef[] | undefined> {
  const { filter, lockId, quantity } = claim;
  const classes = await database.read((sql) =>
    sql.query<ClassRow>(BY_CLASS, [...filterValues(filter), lockId, String(quantity)]),
  );
  const reach = classes.reduce((most, row) => (BigInt(row.reach) > most ? BigInt(row.reach) : most), 0n);
  const enough = classes.filter((row) => BigInt(row.reach) >= quantity);
  const ready = enough.find(({ refs, owners }) => refs !== null && signerCount(owners ?? []) <= MAX_SIGNERS);
  if (ready !== undefined || enough.some(({ isAllFree }) => !isAllFree)) return ready?.refs ?? undefined;
  const total = classes.reduce((sum, row) => sum + BigInt(row.total), 0n);
  const amounts = `The payment needs ${quantity} of ${quoted(filter.currency)}, and the matching coins come to ${total}`;
  if (total < quantity) throw new IndentureError("INSUFFICIENT_FUNDS", `${amounts}.`);
  const obstacle =
    enough.length > 0
      ? `spending them would take more than ${MAX_SIGNERS} signatures`
      : `one selection reaches only ${reach}: it has at most ${MAX_COINS} coins, under one notary and one constraint`;
  throw new IndentureError(
    "FUNDS_FRAGMENTED",
    `${amounts}, but ${obstacle}. Pay in parts, or merge coins first.`,
  );
}
