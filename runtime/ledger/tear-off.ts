/** Some of a transaction's components, with proof that its id covers them. The salt and the rest stay hidden. */
import { openBlob, startBlob } from "../codec/blob.ts";
import { Major } from "../codec/cbor-head.ts";
import { type CborReader, decodeWith } from "../codec/cbor-reader.ts";
import type { CborWriter } from "../codec/cbor-writer.ts";
import { HASH_BYTES, type Hash, readHash, shortHash, writeHash } from "../crypto/hash.ts";
import type { Signer } from "../crypto/signatures.ts";
import { IndentureError, itemAt } from "../errors.ts";
import { type ComponentTypes, GROUP_CODECS, GROUPS, type Group } from "./components.ts";
import { type Digest, EMPTY_GROUP, groupRoot, idOfRoots, leafOf, leavesOfGroup, nonceOf } from "./merkle.ts";
import { DEFAULT_PARAMETERS } from "./parameters.ts";
import { type Signature, signDigest } from "./signature.ts";
import type { Transaction } from "./transaction.ts";

/** What to show of each group: all of it, or the components that a test picks. A group left out is hidden. */
export type TearOffSelection = {
  readonly [G in Group]?: true | ((component: ComponentTypes[G], position: number) => boolean);
};

/** What a tear-off shows of one group. */
export interface ShownGroup<T> {
  /** Whether the transaction is proven to have no others. Where it is not, nothing proves how many it has. */
  readonly whole: boolean;
  /** By position in the transaction, in order. */
  readonly shown: ReadonlyMap<number, T>;
}

/** A tear-off whose proof has been checked against its id. */
export type TearOff = { readonly id: Hash } & { readonly [G in Group]: ShownGroup<ComponentTypes[G]> };

/**
 * The blob that shows part of a transaction. It cannot hide that a group is empty, nor the number of components in
 * a group that it shows in part.
 *
 * @example encodeTearOff(transaction, { timeWindow: true, outputs: (state) => state.contract === "demo.Iou" })
 */
export function encodeTearOff(transaction: Transaction, selection: TearOffSelection): Uint8Array {
  const writer = startBlob("tear-off", 1024).tuple(2);
  writeHash(writer, transaction.id);
  writer.list(GROUPS, (_, group) => writeGroup(writer, transaction, group, selection));
  return writer.finish();
}

function writeGroup<G extends Group>(
  writer: CborWriter,
  { salt, components }: Transaction,
  group: G,
  selection: TearOffSelection,
): unknown {
  const number = GROUPS.indexOf(group);
  const members = itemAt(components, number);
  const pick: true | undefined | ((component: ComponentTypes[G], position: number) => boolean) =
    selection[group];
  const isShown = members.map((member, position) =>
    typeof pick === "function" ? pick(decodeWith(member, GROUP_CODECS[group].read), position) : pick,
  );
  const leaves = leavesOfGroup(salt, number, members);
  if (members.length > 0 && !isShown.some(Boolean)) return writeDigest(writer, groupRoot(leaves));
  return writer.list([...members.entries()], (_, [position, member]) =>
    isShown[position]
      ? writeDigest(writer.tuple(2), nonceOf(salt, number, position)).raw(member)
      : writeDigest(writer, itemAt(leaves, position)),
  );
}

/**
 * Reads a tear-off and checks that its id covers what it shows. Throws `TEAR_OFF_INVALID`, or `UNSUPPORTED_VERSION`
 * for a later format. It says nothing of whether the transaction is valid.
 *
 * @param maxSizeBytes The network's `maxMessageSize`.
 */
export function decodeTearOff(blob: Uint8Array, maxSizeBytes = DEFAULT_PARAMETERS.maxMessageSize): TearOff {
  if (blob.length > maxSizeBytes)
    invalidTearOff(`has ${blob.length} bytes, and the limit is ${maxSizeBytes}`);
  try {
    return readTearOff(openBlob(blob, "tear-off"));
  } catch (error) {
    if (!(error instanceof IndentureError) || error.code !== "MALFORMED_ENCODING") throw error;
    return invalidTearOff(`cannot be read: ${error.message}`);
  }
}

/** A signature on the whole transaction, hidden parts included, for `addSignatures`. */
export function signTearOff({ id }: { readonly id: Hash }, signer: Signer): Signature {
  return signDigest(signer, "transaction", id);
}

export function invalidTearOff(problem: string): never {
  throw new IndentureError("TEAR_OFF_INVALID", `The tear-off ${problem}.`);
}

function readTearOff(reader: CborReader): TearOff {
  const id = readHash(reader.tuple(2, "a tear-off"));
  reader.tuple(GROUPS.length, "the list of groups");
  const roots: Digest[] = [];
  const next = <G extends Group>(group: G): ShownGroup<ComponentTypes[G]> => {
    const { root, ...shown } = readGroup(reader, group);
    roots.push(root);
    return shown;
  };
  const tearOff = {
    id,
    parameters: next("parameters"),
    inputs: next("inputs"),
    references: next("references"),
    outputs: next("outputs"),
    commands: next("commands"),
    signers: next("signers"),
    attachments: next("attachments"),
    notary: next("notary"),
    timeWindow: next("timeWindow"),
    special: next("special"),
  };
  reader.end();
  if (idOfRoots(roots) !== id) invalidTearOff(`is not part of transaction ${shortHash(id)}, as it claims`);
  return tearOff;
}

function readGroup<G extends Group>(
  reader: CborReader,
  group: G,
): ShownGroup<ComponentTypes[G]> & { readonly root: Digest } {
  const { read, maxComponents } = GROUP_CODECS[group];
  const number = GROUPS.indexOf(group);
  const shown = new Map<number, ComponentTypes[G]>();
  const isHidden = (): boolean => reader.peek() >> 5 === Major.bytes;
  if (isHidden()) {
    const root = readDigest(reader);
    if (root === EMPTY_GROUP) reader.fail(`the empty group of ${group} must be written as a list`);
    return { root, whole: false, shown };
  }
  let count = 0;
  const readLeaf = (): Digest => {
    const position = count++;
    if (isHidden()) return readDigest(reader);
    const nonce = readDigest(reader.tuple(2, "a shown component"));
    const start = reader.position;
    shown.set(position, read(reader));
    return leafOf(nonce, number, position, reader.buffer.subarray(start, reader.position));
  };
  const root = groupRoot(reader.list(readLeaf, maxComponents, group));
  if (count > 0 && shown.size === 0) reader.fail(`the hidden group of ${group} must be written as its root`);
  return { root, whole: shown.size === count, shown };
}

function writeDigest(writer: CborWriter, digest: Digest): CborWriter {
  return writer.bytes(Buffer.from(digest, "latin1"));
}

function readDigest(reader: CborReader): Digest {
  return Buffer.from(reader.hex(HASH_BYTES, "a digest"), "hex").toString("latin1");
}
