/** What calls about keys, locks and coins take and give. */

import type { PublicKey } from "../../runtime/crypto/keys.ts";
import type { StateAndRef } from "../../runtime/ledger/state.ts";
import type { Paging } from "./paging.ts";

/** A fresh key of the node. */
export interface NodeKey {
  readonly key: PublicKey;
  readonly externalId: string | null;
}

/** Which coins will do. All the conditions must hold. */
export interface CoinFilter {
  readonly contract: string;
  readonly currency: string;
  readonly issuers?: readonly PublicKey[];
  readonly owners?: readonly PublicKey[];
  /** Of the owner's key. */
  readonly externalId?: string;
  readonly notary?: PublicKey;
}

/** Locked coins that one transaction can spend. */
export interface SelectedCoins {
  readonly states: StateAndRef[];
  /** At least the quantity that was asked for. The rest is change. */
  readonly total: bigint;
}

/** What to select, and under which lock. */
export interface CoinSelection extends CoinFilter {
  /** Yours to choose, one for each payment. */
  readonly lockId: string;
  /** In the currency's smallest unit. */
  readonly quantity: bigint;
  /** How long the lock lasts: over RPC, a minute by default and an hour at most. */
  readonly holdMs?: number;
  /** How long to wait for locked coins: 30 seconds by default. */
  readonly waitMs?: number;
  /** Never take a coin that needs more than the node's builder supplies, such as a file or another party. */
  readonly unaided?: boolean;
}

/** A coin that selection passes over. */
export interface SetAsideCoin {
  readonly ref: string;
  readonly contract: string;
  readonly currency: string;
  /** In minor units, as digits. */
  readonly quantity: string;
  readonly issuer: string | null;
  /** Such as `SPENT_ELSEWHERE`. */
  readonly code: string;
  readonly reason: string;
  /** RFC 3339, in UTC. */
  readonly since: string;
}

/** Coins, in the order of their refs. */
export interface SetAsidePage {
  readonly coins: readonly SetAsideCoin[];
  readonly next: string | null;
}

/** Which keys to list. */
export interface KeyQuery extends Paging {
  readonly key?: string;
  readonly externalId?: string;
}

/** Keys, in the order of their text. */
export interface KeyPage {
  readonly keys: readonly NodeKey[];
  readonly next: string | null;
}
