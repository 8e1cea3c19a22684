/** What a test hands to its ledger, and what it gets back. */
import type { Hash } from "../../runtime/crypto/hash.ts";
import type { PublicKey } from "../../runtime/crypto/keys.ts";
import type { State, StateAndRef } from "../../runtime/ledger/state.ts";
import type { Instant } from "../../runtime/values/time.ts";
import { KeyValue } from "../../runtime/values/value.ts";
import { partySigner } from "../scenario/derived.ts";

/** Someone whose key the ledger can sign with. In data it is a key, whether or not a type is declared. */
export class TestParty extends KeyValue {
  readonly name: string;

  constructor(name: string) {
    super(partySigner(name).key);
    this.name = name;
  }
}

/** A party, or any other key, such as a threshold of parties' keys. */
export type KeyHolder = TestParty | PublicKey;

/** A `Date`, an `Instant`, or text such as `2030-01-31T12:00:00Z`. */
export type Moment = Date | Instant | string;

/** A state to create. */
export interface TestOutput<Data = unknown>
  extends Partial<Pick<State, "constraint" | "files" | "encumbrance">> {
  readonly contract: string;
  /** By default the contract's only declared type. */
  readonly type?: string;
  readonly data: Data;
  /** By default the parties in the fields that are declared as participants. */
  readonly participants?: readonly KeyHolder[];
}

/** What the signers intend. */
export interface TestCommand {
  readonly contract: string;
  readonly name: string;
  readonly data?: unknown;
  readonly signers: readonly KeyHolder[];
}

/** A transaction whose outputs hold `Data`. Its code and its constraints are chosen for it. */
export interface TestDraft<Data = unknown> {
  readonly inputs?: readonly StateAndRef[];
  readonly references?: readonly StateAndRef[];
  readonly outputs?: readonly TestOutput<Data>[];
  readonly commands: readonly TestCommand[];
  /** Data, and any code that you want in preference to the newest that fits. */
  readonly attachments?: readonly Hash[];
  readonly timeWindow?: { readonly from?: Moment; readonly until?: Moment };
  /** Who really signs. By default every party that a command names. */
  readonly signers?: readonly TestParty[];
}

/** A state on the ledger, ready to be an input or a reference. */
export interface RecordedOutput<Data = unknown> extends StateAndRef {
  /** As the draft gave it. `state.data` is what the ledger made of that. */
  readonly data: Data;
}

/** The answer of the verifier and the notary. */
export interface TestVerdict {
  readonly id: Hash;
  readonly verdict: "valid" | "invalid" | "undecided";
  /** Null when valid, as `message` is. */
  readonly code: string | null;
  readonly message: string | null;
  readonly gas: number;
  /** What its contracts logged. */
  readonly logs: readonly string[];
}

/** A transaction on the ledger. */
export interface RecordedTransaction<Data = unknown> extends TestVerdict {
  readonly outputs: readonly RecordedOutput<Data>[];
  /** The first by default. Throws `OUTPUT_NOT_FOUND` where `outputs[position]` would be undefined. */
  output(position?: number): RecordedOutput<Data>;
}
