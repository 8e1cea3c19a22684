/** A public key as `scheme:hex`. A key has one spelling, so `===` compares two. */
export type Key = string;

/** A SHA-256 digest as 64 lower-case hexadecimal digits. */
export type Hash = string;

/** A moment as `2030-01-31T12:00:00.000Z`. The width is fixed, so `<` compares two. */
export type InstantText = string;

/** State or command data. Integers are `bigint`; keys, hashes, decimals, dates and instants are their text. */
export type Value = null | boolean | bigint | string | Uint8Array | readonly Value[] | ValueMap;

/** A map inside state or command data. */
export interface ValueMap {
  readonly [key: string]: Value | undefined;
}

/** A state that the transaction creates. */
export interface State<Data = Value> {
  readonly contract: string;
  /** Empty where the state names no type. */
  readonly type: string;
  readonly data: Data;
  readonly participants: readonly Key[];
  /** The position of another output of the same transaction, which must be spent along with this one. */
  readonly encumbrance: bigint | null;
}

/** A state that an earlier transaction created. */
export interface InputState<Data = Value> extends State<Data> {
  /** `<transaction id>:<position>`. */
  readonly ref: string;
}

/** What the signers intend. The platform has checked that each of them signed. */
export interface Command<Data = Value> {
  readonly contract: string;
  readonly name: string;
  readonly data: Data;
  readonly signers: readonly Key[];
}

/** An attachment, with the keys that signed all its files. */
export interface Attachment {
  readonly id: Hash;
  readonly signers: readonly Key[];
  readonly version: bigint;
}

/** The notary vouches that its clock lay in `[from, until)`. Null is an open end. */
export interface TimeWindow {
  readonly from: InstantText | null;
  readonly until: InstantText | null;
}

/**
 * What a contract verifies. It holds the states and commands of every contract, not only yours. The type
 * parameters are your own claim about the data: nothing checks them when the contract runs.
 */
export interface Transaction<StateData = Value, CommandData = Value> {
  readonly id: Hash;
  readonly inputs: readonly InputState<StateData>[];
  /** Read, and not consumed. */
  readonly references: readonly InputState<StateData>[];
  readonly outputs: readonly State<StateData>[];
  readonly commands: readonly Command<CommandData>[];
  readonly attachments: readonly Attachment[];
  readonly notary: Key | null;
  readonly timeWindow: TimeWindow | null;
}

/** One entry of a module's default export. `verify` accepts by returning nothing. */
export interface Contract<StateData = Value, CommandData = Value> {
  verify(tx: Transaction<StateData, CommandData>): void;
}
