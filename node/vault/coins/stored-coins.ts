import { decodeState, type StateRef } from "../../../runtime/ledger/state.ts";
import { MAX_PLAIN_STATE_BYTES } from "../../../sdk/flows/standard/expectations.ts";
import type { StoredCoin } from "./flaws.ts";

/** A coin of the vault. */
export interface VaultCoin extends StoredCoin {
  readonly isSetAside: boolean;
}

export interface CoinRow {
  readonly ref: StateRef;
  readonly aside: boolean;
  readonly size: number;
  readonly blob: Buffer | null;
}

const ofOutput = (value: string): string => `(SELECT ${value} FROM transaction_outputs o
  WHERE o.transaction_id = v.transaction_id AND o.output_index = v.output_index)`;

/** The columns of a `CoinRow`, from `vault_states v`. An oversize coin is read only once it is wanted as such. */
export const COIN_COLUMNS = `state_ref AS ref, set_aside IS NOT NULL AS aside, ${ofOutput("octet_length(blob)")} AS size,
  ${ofOutput(`CASE WHEN octet_length(blob) <= ${MAX_PLAIN_STATE_BYTES} OR set_aside IS NOT NULL THEN blob END`)} AS blob`;

export function coinOfRow({ ref, aside, size, blob }: CoinRow): VaultCoin {
  return { ref, isSetAside: aside, sizeBytes: size, state: blob === null ? undefined : decodeState(blob) };
}
