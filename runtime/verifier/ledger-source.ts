import type { Hash } from "../crypto/hash.ts";
import type { StateRef } from "../ledger/state.ts";

/** An output of a valid, fully signed transaction. */
export interface RecordedState {
  /** From `encodeState`. */
  readonly blob: Uint8Array;
  /** Of the parameters that its transaction named. */
  readonly epoch: number;
}

type MaybePromise<T> = T | Promise<T>;

/** Where a verifier finds what a transaction names. What a source has once given, it must always give. */
export interface LedgerSource {
  /** The zip with this id. */
  attachment(id: Hash): MaybePromise<Uint8Array | undefined>;
  /** The blob of the signed network parameters with this hash. */
  parameters(hash: Hash): MaybePromise<Uint8Array | undefined>;
  /** One answer for each ref, in order. Consumed states count: spending them twice is for the notary to refuse. */
  states(refs: readonly StateRef[]): MaybePromise<readonly (RecordedState | undefined)[]>;
  /** As `states`. Before it reads large ones, it calls `reserve` with their size, which throws if there is no room. */
  reservedStates?(
    refs: readonly StateRef[],
    reserve: (sizeBytes: number) => void,
  ): MaybePromise<readonly (RecordedState | undefined)[]>;
}
