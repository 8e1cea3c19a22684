/** The two blobs that a zone adds: its signed list of nodes, and a node's acceptance of new parameters. */
import { openBlob, startBlob } from "../../runtime/codec/blob.ts";
import type { CborReader } from "../../runtime/codec/cbor-reader.ts";
import { CborWriter } from "../../runtime/codec/cbor-writer.ts";
import { type Hash, readHash, sha256, writeHash } from "../../runtime/crypto/hash.ts";
import { type PublicKey, readKey, shortKey, writeKey } from "../../runtime/crypto/keys.ts";
import type { Signer } from "../../runtime/crypto/signatures.ts";
import { IndentureError } from "../../runtime/errors.ts";
import { isValidSignature, signDigest } from "../../runtime/ledger/signature.ts";
import { MIB } from "../../runtime/profile/limits.ts";
import { MAX_NODE_INFOS } from "../identity/node-info-folder.ts";

/** Room for every node's hash, and for tens of thousands of revocations. */
export const MAX_ZONE_MAP_BYTES = 16 * MIB;
/** The last moment that a `Date` holds. */
const MAX_TIME_MS = 8.64e15;
const REFUSALS = { "network map": "NETWORK_MAP_INVALID", acceptance: "ACCEPTANCE_INVALID" } as const;

/** Parameters that are announced, and not yet in force. */
export interface AnnouncedUpdate {
  readonly parameters: Hash;
  /** In milliseconds since 1970. */
  readonly switchAt: number;
  readonly description: string;
}

/** A node's CA that the root no longer vouches for. */
export interface Revocation {
  readonly name: string;
  readonly key: PublicKey;
}

/** What a zone says of its network. */
export interface ZoneMap {
  /** Rises with each change, so that an old map cannot pass for a new one. */
  readonly serial: number;
  /** The SHA-256 of each listed node info's whole blob. */
  readonly nodeInfos: readonly Hash[];
  /** The `hash` of the parameters in force. */
  readonly parameters: Hash;
  readonly update: AnnouncedUpdate | null;
  readonly revoked: readonly Revocation[];
}

/** A node's word that it will follow announced parameters. */
export interface Acceptance {
  readonly name: string;
  readonly parameters: Hash;
}

/** A blob's content, with the key whose valid signature it bears. Whether that key may sign is not yet known. */
export type SignedBy<Content> = Content & { readonly signer: PublicKey };

/** Makes the map's blob. */
export function signZoneMap(map: ZoneMap, root: Signer): Uint8Array {
  const body = new CborWriter().tuple(5).number(map.serial).list(map.nodeInfos, writeHash);
  writeHash(body, map.parameters);
  body
    .nullable(map.update, (writer, update) => {
      writeHash(writer.tuple(3), update.parameters);
      writer.number(update.switchAt).text(update.description);
    })
    .list(map.revoked, (writer, { name, key }) => writeKey(writer.tuple(2).text(name), key));
  return seal("network map", body.finish(), root);
}

/** Reads a map and checks that the root signed it. Throws `NETWORK_MAP_INVALID`. */
export function openZoneMap(blob: Uint8Array, root: PublicKey): ZoneMap {
  const { signer, ...map } = decodeZoneMapUnsafe(blob);
  if (signer === root) return map;
  throw new IndentureError(
    "NETWORK_MAP_INVALID",
    `The network map is not signed by the root, ${shortKey(root)}.`,
  );
}

/** Reads a map, whoever signed it. Throws `NETWORK_MAP_INVALID`. */
export function decodeZoneMapUnsafe(blob: Uint8Array): SignedBy<ZoneMap> {
  return unseal("network map", blob, (reader) => ({
    serial: reader.tuple(5, "a network map").number(1, Number.MAX_SAFE_INTEGER, "the serial"),
    nodeInfos: reader.list(readHash, MAX_NODE_INFOS, "node infos"),
    parameters: readHash(reader),
    update: reader.nullable(() => ({
      parameters: readHash(reader.tuple(3, "an update")),
      switchAt: reader.number(0, MAX_TIME_MS, "the time of the switch"),
      description: reader.text(),
    })),
    revoked: reader.list(() => ({ name: reader.tuple(2, "a revocation").text(), key: readKey(reader) })),
  }));
}

/** Makes an acceptance's blob, with the node's identity key. */
export function signAcceptance({ name, parameters }: Acceptance, identity: Signer): Uint8Array {
  const body = new CborWriter().tuple(2).text(name);
  writeHash(body, parameters);
  return seal("acceptance", body.finish(), identity);
}

/** Reads an acceptance. The caller checks that `signer` is the named node's. Throws `ACCEPTANCE_INVALID`. */
export function decodeAcceptanceUnsafe(blob: Uint8Array): SignedBy<Acceptance> {
  return unseal("acceptance", blob, (reader) => ({
    name: reader.tuple(2, "an acceptance").text(),
    parameters: readHash(reader),
  }));
}

function seal(kind: keyof typeof REFUSALS, body: Uint8Array, signer: Signer): Uint8Array {
  const writer = startBlob(kind).tuple(3).raw(body);
  writeKey(writer, signer.key);
  return writer.bytes(signDigest(signer, kind, sha256(body)).bytes).finish();
}

function unseal<Content>(
  kind: keyof typeof REFUSALS,
  blob: Uint8Array,
  read: (reader: CborReader) => Content,
): SignedBy<Content> {
  try {
    const reader = openBlob(blob, kind).tuple(3, `a signed ${kind}`);
    if (blob.length > MAX_ZONE_MAP_BYTES) reader.fail(`it has more than ${MAX_ZONE_MAP_BYTES} bytes`);
    const start = reader.position;
    const content = read(reader);
    const digest = sha256(blob.subarray(start, reader.position));
    const signature = { key: readKey(reader), bytes: reader.bytes() };
    reader.end();
    if (!isValidSignature(signature, kind, digest)) reader.fail("its signature is wrong");
    return { ...content, signer: signature.key };
  } catch (error) {
    if (!(error instanceof IndentureError) || error.code === "UNSUPPORTED_VERSION") throw error;
    throw new IndentureError(REFUSALS[kind], `The ${kind} is refused: ${error.message.replace(/\.$/, "")}.`);
  }
}
