/** A transaction's parts, and how they are laid out as groups of separately hashed components. */
import { Major } from "../codec/cbor-head.ts";
import type { CborReader } from "../codec/cbor-reader.ts";
import { type CborWriter, encodeWith } from "../codec/cbor-writer.ts";
import { type Hash, readHash, writeHash } from "../crypto/hash.ts";
import { type PublicKey, readKey, writeKey } from "../crypto/keys.ts";
import { LEDGER_LIMITS } from "../profile/limits.ts";
import type { Instant } from "../values/time.ts";
import type { Value } from "../values/value.ts";
import { readInstant, readValue, writeValue } from "../values/value-codec.ts";
import { readContractName, readName } from "./names.ts";
import { readState, readStateRef, type State, type StateRef, writeState, writeStateRef } from "./state.ts";

/** What a transaction asks of a contract, and the keys that must sign for it. */
export interface Command {
  readonly contract: string;
  readonly name: string;
  readonly data: Value;
  readonly signers: readonly PublicKey[];
}

/** `[from, until)`. Either end may be open, but not both. */
export interface TimeWindow {
  readonly from: Instant | null;
  readonly until: Instant | null;
}

/** Marks a transaction whose outputs follow from its inputs by a rule of the platform, not of a contract. */
export type Special =
  | { readonly kind: "notaryChange"; readonly notary: PublicKey }
  | { readonly kind: "contractUpgrade"; readonly contract: string; readonly attachment: Hash };

/** Everything that a transaction's id covers. */
export interface TransactionContent {
  /** 32 random bytes. They keep hidden components from being guessed from their hashes. */
  readonly salt: Uint8Array;
  readonly inputs: readonly StateRef[];
  readonly references: readonly StateRef[];
  readonly outputs: readonly State[];
  readonly commands: readonly Command[];
  readonly attachments: readonly Hash[];
  readonly notary: PublicKey | null;
  readonly timeWindow: TimeWindow | null;
  /** The hash of the network parameters. */
  readonly parameters: Hash;
  readonly special: Special | null;
}

/** What one component of each group holds. */
export interface ComponentTypes {
  inputs: StateRef;
  references: StateRef;
  outputs: State;
  commands: Omit<Command, "signers">;
  /** Apart from the commands, so that an oracle can see that it was shown every command that it must sign. */
  signers: readonly PublicKey[];
  attachments: Hash;
  notary: PublicKey;
  timeWindow: TimeWindow;
  parameters: Hash;
  special: Special;
}

/** A kind of component. Each has a Merkle tree of its own, so a tear-off can hide it. */
export type Group = keyof ComponentTypes;

/** The encoded components of each group, in the order of `GROUPS`. */
export type Components = readonly (readonly Uint8Array[])[];

interface GroupCodec<T> {
  readonly maxComponents: number;
  readonly read: (reader: CborReader) => T;
  readonly write: (writer: CborWriter, component: T) => unknown;
}

/** The transaction's size is the only bound on these groups. */
const ANY_NUMBER = Number.POSITIVE_INFINITY;

export const GROUP_CODECS: { readonly [G in Group]: GroupCodec<ComponentTypes[G]> } = {
  parameters: { maxComponents: 1, read: readHash, write: writeHash },
  inputs: { maxComponents: LEDGER_LIMITS.dependencies, read: readStateRef, write: writeStateRef },
  references: { maxComponents: LEDGER_LIMITS.dependencies, read: readStateRef, write: writeStateRef },
  outputs: { maxComponents: ANY_NUMBER, read: readState, write: writeState },
  commands: { maxComponents: ANY_NUMBER, read: readCommand, write: writeCommand },
  signers: {
    maxComponents: ANY_NUMBER,
    read: (reader) => reader.list(readKey),
    write: (writer, keys) => writer.list(keys, writeKey),
  },
  attachments: { maxComponents: LEDGER_LIMITS.attachments, read: readHash, write: writeHash },
  notary: { maxComponents: 1, read: readKey, write: writeKey },
  timeWindow: { maxComponents: 1, read: readTimeWindow, write: writeTimeWindow },
  special: { maxComponents: 1, read: readSpecial, write: writeSpecial },
};

/** The order in which groups are written and hashed. What a verifier must fetch before decoding comes first. */
export const GROUPS = Object.keys(GROUP_CODECS) as readonly Group[];

export function encodeComponents(content: TransactionContent): Components {
  const present = <T>(item: T | null): T[] => (item === null ? [] : [item]);
  const groups: { readonly [G in Group]: readonly ComponentTypes[G][] } = {
    ...content,
    signers: content.commands.map((command) => command.signers),
    notary: present(content.notary),
    timeWindow: present(content.timeWindow),
    parameters: [content.parameters],
    special: present(content.special),
  };
  const encodeGroup = <G extends Group>(group: G): Uint8Array[] =>
    groups[group].map((component) => encodeWith(component, GROUP_CODECS[group].write));
  return GROUPS.map(encodeGroup);
}

function readCommand(reader: CborReader): ComponentTypes["commands"] {
  return {
    contract: readContractName(reader.tuple(3, "a command")),
    name: readName(reader, "a command name"),
    data: readValue(reader),
  };
}

function writeCommand(writer: CborWriter, command: ComponentTypes["commands"]): void {
  writeValue(writer.tuple(3).text(command.contract).text(command.name), command.data);
}

function readTimeWindow(reader: CborReader): TimeWindow {
  return {
    from: reader.tuple(2, "a time window").nullable(readInstant),
    until: reader.nullable(readInstant),
  };
}

function writeTimeWindow(writer: CborWriter, window: TimeWindow): void {
  writer.list([window.from, window.until], (_, end) =>
    end === null ? writer.null() : writer.number(end.epochMs),
  );
}

function readSpecial(reader: CborReader): Special {
  const length = reader.head(Major.list);
  const kind = length === 0 ? -1 : reader.unsigned();
  if (kind === 0 && length === 2) return { kind: "notaryChange", notary: readKey(reader) };
  if (kind !== 1 || length !== 3)
    reader.fail("a special transaction is neither a notary change nor an upgrade");
  return { kind: "contractUpgrade", contract: readContractName(reader), attachment: readHash(reader) };
}

function writeSpecial(writer: CborWriter, special: Special): void {
  if (special.kind === "notaryChange") writeKey(writer.tuple(2).number(0), special.notary);
  else writeHash(writer.tuple(3).number(1).text(special.contract), special.attachment);
}
