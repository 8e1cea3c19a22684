import { openBlob, startBlob } from "../codec/blob.ts";
import type { CborReader } from "../codec/cbor-reader.ts";
import type { CborWriter } from "../codec/cbor-writer.ts";
import { type Hash, isHash, readHash, writeHash } from "../crypto/hash.ts";
import { type PublicKey, readKey, writeKey } from "../crypto/keys.ts";
import { IndentureError, quoted } from "../errors.ts";
import { LEDGER_LIMITS } from "../profile/limits.ts";
import type { Value } from "../values/value.ts";
import { readValue, writeValue } from "../values/value-codec.ts";
import { type Constraint, readConstraint, writeConstraint } from "./constraint.ts";
import { readContractName, readName } from "./names.ts";

declare const brand: unique symbol;

/** Names one output: `<transaction id>:<position>`. */
export type StateRef = string & { readonly [brand]: "StateRef" };

/** A fact on the ledger, as the transaction that created it wrote it. */
export interface State {
  readonly contract: string;
  /** One of the contract's declared state types; empty where it declares none. */
  readonly type: string;
  readonly data: Value;
  readonly participants: readonly PublicKey[];
  readonly notary: PublicKey;
  /** Which attachments may supply the contract's code. */
  readonly constraint: Constraint;
  /** For each path, which attachments may supply that file to the contract. */
  readonly files: Readonly<Record<string, Constraint>>;
  /** The position of another output of the same transaction, which must be spent along with this one. */
  readonly encumbrance: number | null;
}

/** A state, and the output that it is. */
export interface StateAndRef {
  readonly ref: StateRef;
  readonly state: State;
}

const MAX_POSITION = 2 ** 31 - 1;

export function stateRef(transactionId: Hash, index: number): StateRef {
  return `${transactionId}:${index}` as StateRef;
}

export function splitRef(ref: StateRef): { transactionId: Hash; index: number } {
  return { transactionId: ref.slice(0, 64) as Hash, index: Number(ref.slice(65)) };
}

/** Reads `<transaction id>:<position>`. Throws `REF_INVALID`. */
export function parseStateRef(text: string): StateRef {
  const [, id = "", index] = /^(.{64}):(\d{1,10})$/.exec(text.toLowerCase()) ?? [];
  if (isHash(id) && Number(index) <= MAX_POSITION) return stateRef(id, Number(index));
  throw new IndentureError(
    "REF_INVALID",
    `${quoted(text)} is not a state ref: expected <transaction id>:<position>.`,
  );
}

/** The attachments that states name by hash as the suppliers of files. */
export function pinnedFiles(states: readonly Partial<State>[]): Hash[] {
  return states
    .flatMap((state) => Object.values(state.files ?? {}))
    .flatMap((constraint) => (constraint.kind === "hash" ? [constraint.attachment] : []));
}

export function writeStateRef(writer: CborWriter, ref: StateRef): void {
  const { transactionId, index } = splitRef(ref);
  writeHash(writer.tuple(2), transactionId);
  writer.number(index);
}

export function readStateRef(reader: CborReader): StateRef {
  return stateRef(
    readHash(reader.tuple(2, "a state ref")),
    reader.number(0, MAX_POSITION, "an output position"),
  );
}

export function writeState(writer: CborWriter, state: State): void {
  writeValue(writer.tuple(8).text(state.contract).text(state.type), state.data);
  writeKey(writer.list(state.participants, writeKey), state.notary);
  writeConstraint(writer, state.constraint);
  writer
    .map(state.files, writeConstraint)
    .nullable(state.encumbrance, (_, position) => writer.number(position));
}

export function readState(reader: CborReader): State {
  return {
    contract: readContractName(reader.tuple(8, "a state")),
    type: readName(reader, "a state type"),
    data: readValue(reader),
    participants: reader.list(readKey),
    notary: readKey(reader),
    constraint: readConstraint(reader),
    files: readFileConstraints(reader),
    encumbrance: reader.nullable(() => reader.number(0, MAX_POSITION, "an encumbrance")),
  };
}

function readFileConstraints(reader: CborReader): Record<string, Constraint> {
  const limit = LEDGER_LIMITS.fileConstraints;
  let count = 0;
  return reader.map(() =>
    ++count > limit ? reader.fail(`a state constrains more than ${limit} files`) : readConstraint(reader),
  );
}

/** A state as a blob of its own, which is how nodes store it and hand it to the verifier. */
export function encodeState(state: State): Uint8Array {
  const writer = startBlob("state");
  writeState(writer, state);
  return writer.finish();
}

/** Reads what `encodeState` wrote. */
export function decodeState(blob: Uint8Array): State {
  const reader = openBlob(blob, "state");
  const state = readState(reader);
  reader.end();
  return state;
}
