import { z } from "zod";
import { decodeState, parseStateRef } from "../../../runtime/ledger/state.ts";
import { get, repeatablePost } from "../call.ts";
import type { CoinSelection, SelectedCoins, SetAsidePage } from "../coins-and-keys.ts";
import type { Paging } from "../paging.ts";
import type { Transport } from "../transport.ts";

/** Soft locks and coin selection. */
export interface CoinMethods {
  /** Locks coins for a payment. Throws `INSUFFICIENT_FUNDS`, `FUNDS_FRAGMENTED` or `FUNDS_LOCKED`. */
  selectCoins(selection: CoinSelection): Promise<SelectedCoins>;
  /** Locks all or none, and gives the time at which the lock ends. Throws `STATES_LOCKED` or `STATES_UNAVAILABLE`. */
  lockStates(lockId: string, refs: readonly string[], options?: { readonly holdMs?: number }): Promise<Date>;
  /** Frees what the lock holds: all of it, or only `refs`. */
  unlockStates(lockId: string, refs?: readonly string[]): Promise<void>;
  /** The unconsumed coins that selection passes over, each with the reason. */
  listSetAsideCoins(page?: Paging): Promise<SetAsidePage>;
  /** Lets selection try these coins again, and gives how many of them were set aside. */
  restoreCoins(refs: readonly string[]): Promise<number>;
}

const COIN = z.object({ ref: z.string(), blob: z.string() }).transform(({ ref, blob }) => ({
  ref: parseStateRef(ref),
  state: decodeState(Buffer.from(blob, "base64")),
}));
const SELECTED = z.object({ states: z.array(COIN), total: z.string().transform((text) => BigInt(text)) });
const LOCKED = z.object({ expiresAt: z.coerce.date() });
const SET_ASIDE = z.object({
  ref: z.string(),
  contract: z.string(),
  currency: z.string(),
  quantity: z.string(),
  issuer: z.string().nullable(),
  code: z.string(),
  reason: z.string(),
  since: z.string(),
});
const SET_ASIDE_PAGE = z.object({ coins: z.array(SET_ASIDE), next: z.string().nullable() });
const RESTORED = z.object({ restored: z.number() });

/** Binds the methods to a connection. */
export function coinMethods(transport: Transport): CoinMethods {
  return {
    selectCoins: (selection) =>
      transport.json(
        repeatablePost("v1/vault/coins/select", { ...selection, quantity: String(selection.quantity) }),
        SELECTED,
      ),
    lockStates: async (lockId, refs, { holdMs } = {}) =>
      (await transport.json(repeatablePost("v1/vault/locks", { lockId, refs, holdMs }), LOCKED)).expiresAt,
    async unlockStates(lockId, refs) {
      await transport.json(repeatablePost("v1/vault/locks/release", { lockId, refs }), z.object({}));
    },
    listSetAsideCoins: (page = {}) =>
      transport.json(get("v1/vault/coins/set-aside", { ...page }), SET_ASIDE_PAGE),
    restoreCoins: async (refs) =>
      (await transport.json(repeatablePost("v1/vault/coins/restore", { refs }), RESTORED)).restored,
  };
}
