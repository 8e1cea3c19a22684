import { leavesOf, type PublicKey } from "../../../runtime/crypto/keys.ts";
import type { CoinFilter } from "../../../sdk/client/coins-and-keys.ts";
import { sqlText } from "../sql-values.ts";
import { flawsBeyond, Rank } from "./flaws.ts";

/** The most coins in one selection, which keeps its transaction well within the limits on size and gas. */
export const MAX_COINS = 256;

/** The most signatures that spending these owners' coins can take. */
export function signerCount(owners: readonly PublicKey[]): number {
  return new Set([...new Set(owners)].flatMap(leavesOf)).size;
}

export interface RankedFilter extends CoinFilter {
  /** The worst `Rank` of coins that it admits: by default, only sound ones. */
  readonly rank?: number;
}

/** The rows of `vault_states` that a filter admits. It takes `filterValues` as $1 to $7. */
export const MATCHES = `status = 'unconsumed' AND owned AND trusted AND contract = $1 AND currency = $2
  AND spend_class IS NOT NULL AND quantity > 0 AND coalesce(set_aside, '') <> ALL($7::text[])
  AND ($3::text[] IS NULL OR issuer = ANY($3)) AND ($4::text IS NULL OR notary = $4)
  AND ($5::text[] IS NULL OR owner = ANY($5))
  AND ($6::text IS NULL OR (SELECT k.external_id FROM node_keys k WHERE k.key = owner) = $6)`;

/** The parameters of `MATCHES`. */
export function filterValues(filter: RankedFilter): unknown[] {
  const { contract, currency, issuers, notary = null, owners, externalId, rank = Rank.sound } = filter;
  return [
    sqlText(contract),
    sqlText(currency),
    issuers?.map(sqlText) ?? null,
    notary,
    owners === undefined ? null : [...new Set(owners)],
    externalId === undefined ? null : sqlText(externalId),
    flawsBeyond(rank),
  ];
}

/** Equal for equal filters. */
export function filterIdentity(filter: RankedFilter): string {
  return JSON.stringify(filterValues(filter));
}
