import { openBlob, startBlob } from "../codec/blob.ts";
import type { CborReader } from "../codec/cbor-reader.ts";
import { type CborWriter, encodeWith } from "../codec/cbor-writer.ts";
import { type Hash, isHash, readHash, sha256, writeHash } from "../crypto/hash.ts";
import {
  isFulfilledBy,
  type PublicKey,
  readCodeSigningKey,
  readKey,
  shortKey,
  writeKey,
} from "../crypto/keys.ts";
import type { Signer } from "../crypto/signatures.ts";
import { IndentureError, quoted } from "../errors.ts";
import { MIB } from "../profile/limits.ts";
import { isContractName } from "./names.ts";
import { isValidSignature, readSignatures, signDigest, writeSignatures } from "./signature.ts";

/** Rises when a release adds something that a network may want to require of all its nodes. */
export const PLATFORM_VERSION = 1;

/** A notary that the parameters list. */
export interface NotaryInfo {
  readonly name: string;
  readonly key: PublicKey;
  readonly validating: boolean;
}

/** What every party of a network agrees on. A transaction names the parameters that it is verified under. */
export interface NetworkParameters {
  /** Rises with each change. */
  readonly epoch: number;
  readonly minimumPlatformVersion: number;
  /** The sandbox profile: its limits, prices and JavaScript engine. */
  readonly profile: number;
  readonly notaries: readonly NotaryInfo[];
  readonly maxGas: number;
  readonly maxTransactionSize: number;
  readonly maxMessageSize: number;
  /** The kinds of file that attachments may hold. */
  readonly fileTypes: readonly string[];
  /** For each contract, the attachments that its `zone` constraints accept. */
  readonly whitelist: Readonly<Record<string, readonly Hash[]>>;
  /** For an attachment's id, the attachments that a contract upgrade may replace it with. */
  readonly successors: Readonly<Record<string, readonly Hash[]>>;
  /** For each owned namespace, who must have signed its contracts. */
  readonly namespaces: Readonly<Record<string, PublicKey>>;
  /** Whether the `always` constraint, which accepts any code, may be used. Only for development. */
  readonly allowAlways: boolean;
}

/** Parameters with the network root's signature. */
export interface SignedParameters {
  /** Of the parameters alone, so that it does not depend on who signed them. */
  readonly hash: Hash;
  readonly parameters: NetworkParameters;
  readonly blob: Uint8Array;
}

/** What a new network starts from. It lists no notary. */
export const DEFAULT_PARAMETERS: NetworkParameters = {
  epoch: 1,
  minimumPlatformVersion: 1,
  profile: 1,
  notaries: [],
  maxGas: 1_000_000_000,
  maxTransactionSize: 4 * MIB,
  maxMessageSize: 10 * MIB,
  fileTypes: ["code", "text", "csv", "json", "yaml", "xml", "pdf", "timezone"],
  whitelist: {},
  successors: {},
  namespaces: {},
  allowAlways: false,
};

/** The highest values that a network may choose. */
export const PARAMETER_CEILINGS = {
  maxGas: 10 ** 15,
  maxTransactionSize: 64 * MIB,
  maxMessageSize: 256 * MIB,
} as const;

/** Signs parameters as the network's root. Throws `PARAMETERS_INVALID` where a value is out of range. */
export function signParameters(parameters: NetworkParameters, root: Signer): SignedParameters {
  const encoded = encodeWith(parameters, writeParameters);
  const writer = startBlob("network parameters").tuple(2).raw(encoded);
  writeSignatures(writer, [signDigest(root, "network parameters", sha256(encoded))]);
  return openParameters(writer.finish(), root.key);
}

/** Reads parameters and checks that the network's root signed them. Throws `PARAMETERS_INVALID`. */
export function openParameters(blob: Uint8Array, root: PublicKey): SignedParameters {
  const { signers, ...signed } = decodeParametersUnsafe(blob);
  if (isFulfilledBy(root, new Set(signers))) return signed;
  throw new IndentureError(
    "PARAMETERS_INVALID",
    `The network parameters are not signed by the root, ${shortKey(root)}.`,
  );
}

/** Reads parameters and lists who signed them, without asking whether they had the right to. */
export function decodeParametersUnsafe(
  blob: Uint8Array,
): SignedParameters & { readonly signers: PublicKey[] } {
  try {
    const reader = openBlob(blob, "network parameters").tuple(2, "signed parameters");
    const start = reader.position;
    const parameters = readParameters(reader);
    const hash = sha256(blob.subarray(start, reader.position));
    const signatures = readSignatures(reader);
    reader.end();
    const valid = signatures.filter((signature) => isValidSignature(signature, "network parameters", hash));
    return { hash, parameters, blob, signers: valid.map((signature) => signature.key) };
  } catch (error) {
    if (!(error instanceof IndentureError) || error.code !== "MALFORMED_ENCODING") throw error;
    throw new IndentureError("PARAMETERS_INVALID", `The network parameters are malformed: ${error.message}.`);
  }
}

function writeParameters(writer: CborWriter, parameters: NetworkParameters): void {
  const writeHashes = (_: CborWriter, hashes: readonly Hash[]): unknown => writer.list(hashes, writeHash);
  writer
    .tuple(12)
    .number(parameters.epoch)
    .number(parameters.minimumPlatformVersion)
    .number(parameters.profile)
    .list(parameters.notaries, (_, notary) => {
      writeKey(writer.tuple(3).text(notary.name), notary.key);
      writer.boolean(notary.validating);
    })
    .number(parameters.maxGas)
    .number(parameters.maxTransactionSize)
    .number(parameters.maxMessageSize)
    .list(parameters.fileTypes, (_, type) => writer.text(type))
    .map(parameters.whitelist, writeHashes)
    .map(parameters.successors, writeHashes)
    .map(parameters.namespaces, writeKey)
    .boolean(parameters.allowAlways);
}

function readParameters(reader: CborReader): NetworkParameters {
  const counter = (what: string): number => reader.number(1, 2 ** 31 - 1, what);
  const limit = (name: keyof typeof PARAMETER_CEILINGS): number =>
    reader.number(1, PARAMETER_CEILINGS[name], name);
  const keyed = <T>(
    isKey: (key: string) => boolean,
    what: string,
    read: (reader: CborReader) => T,
  ): Record<string, T> => {
    const entries = reader.map(read);
    const wrong = Object.keys(entries).find((key) => !isKey(key));
    return wrong === undefined ? entries : reader.fail(`${quoted(wrong)} is not ${what}`);
  };
  reader.tuple(12, "the parameters");
  return {
    epoch: counter("epoch"),
    minimumPlatformVersion: counter("minimumPlatformVersion"),
    profile: counter("profile"),
    notaries: reader.list(() => ({
      name: reader.tuple(3, "a notary").text(),
      key: readKey(reader),
      validating: reader.boolean(),
    })),
    maxGas: limit("maxGas"),
    maxTransactionSize: limit("maxTransactionSize"),
    maxMessageSize: limit("maxMessageSize"),
    fileTypes: reader.list(() => reader.text()),
    whitelist: keyed(isContractName, "a contract name", () => reader.list(readHash)),
    successors: keyed(isHash, "an attachment id", () => reader.list(readHash)),
    namespaces: keyed(isContractName, "a namespace", readCodeSigningKey),
    allowAlways: reader.boolean(),
  };
}
