import type { X509Certificate } from "node:crypto";
import { openBlob, startBlob } from "../../runtime/codec/blob.ts";
import type { CborReader } from "../../runtime/codec/cbor-reader.ts";
import { CborWriter } from "../../runtime/codec/cbor-writer.ts";
import { type Hash, sha256 } from "../../runtime/crypto/hash.ts";
import { leavesOf, type PublicKey, readKey, writeKey } from "../../runtime/crypto/keys.ts";
import { keyFromKeyObject, type Signer } from "../../runtime/crypto/signatures.ts";
import { IndentureError, itemAt } from "../../runtime/errors.ts";
import {
  isValidSignature,
  readSignatures,
  type Signature,
  signDigest,
  writeSignatures,
} from "../../runtime/ledger/signature.ts";
import { KIB } from "../../runtime/profile/limits.ts";
import { type Address, formatAddress, parseAddress } from "../ports.ts";
import { parseCertificate, verifyChain } from "./peer-certificate.ts";

/** A usual one has under 2 KiB. */
export const MAX_NODE_INFO_BYTES = 64 * KIB;
/** How many services a node may advertise. */
export const MAX_SERVICES = 100;
/** How many addresses a node may publish. */
export const MAX_ADDRESSES = 16;
/** The name of an advertised service. */
export const SERVICE_NAME = /^[A-Za-z][\w.-]{0,127}$/;

/** What a node says of itself. */
export interface NodeClaims {
  /** Where peers reach it: one for each replica, and none for a node that stands alone. */
  readonly addresses: readonly Address[];
  readonly notary: { readonly key: PublicKey; readonly validating: boolean } | null;
  readonly services: readonly string[];
  readonly platformVersion: number;
  /** Of two infos of one node, the higher holds. */
  readonly serial: number;
}

/** A node's claims, with the name and key that its certificates prove. */
export interface SignedNodeInfo extends NodeClaims {
  readonly name: string;
  readonly key: PublicKey;
  /** The first of its addresses. */
  readonly address: Address | null;
  readonly blob: Uint8Array;
}

/** Makes the blob. `signers` are the identity and, for a notary, its key or a member of it. */
export function signNodeInfo(
  claims: NodeClaims,
  chain: readonly X509Certificate[],
  signers: readonly Signer[],
): Uint8Array {
  const body = new CborWriter()
    .tuple(6)
    .list(chain, (writer, certificate) => writer.bytes(certificate.raw))
    .list(claims.addresses, (writer, address) => writer.text(formatAddress(address)))
    .nullable(claims.notary, (writer, { key, validating }) => {
      writeKey(writer.tuple(2), key);
      writer.boolean(validating);
    })
    .list(claims.services, (writer, service) => writer.text(service))
    .number(claims.platformVersion)
    .number(claims.serial)
    .finish();
  const writer = startBlob("node info").tuple(2).raw(body);
  const distinct = [...new Map(signers.map((signer) => [signer.key, signer])).values()];
  writeSignatures(
    writer,
    distinct.map((signer) => signDigest(signer, "node info", sha256(body))),
  );
  return writer.finish();
}

/** Reads a node info and checks it against the root's certificate, in PEM form. Throws `NODE_INFO_INVALID`. */
export function openNodeInfo(blob: Uint8Array, rootCertificate: string): SignedNodeInfo {
  const root = parseCertificate(rootCertificate);
  try {
    return checkedInfo(blob, root);
  } catch (error) {
    if (!(error instanceof IndentureError) || error.code === "UNSUPPORTED_VERSION") throw error;
    const problem = error.message.replace(/^The /, "the ").replace(/\.$/, "");
    throw new IndentureError("NODE_INFO_INVALID", `The node info is refused: ${problem}.`);
  }
}

/** A file name for a node's info: the same at every serial, and safe on any file system. */
export function nodeInfoFileName(name: string): string {
  return `node-info-${sha256(name).slice(0, 32)}`;
}

/** Reads a node info, and checks neither its certificates nor its signatures. */
export function decodeNodeInfoUnsafe(blob: Uint8Array): {
  chain: X509Certificate[];
  claims: NodeClaims;
  digest: Hash;
  signatures: readonly Signature[];
} {
  const reader: CborReader = openBlob(blob, "node info");
  if (blob.length > MAX_NODE_INFO_BYTES) reader.fail(`it has more than ${MAX_NODE_INFO_BYTES} bytes`);
  const start = reader.tuple(2, "a signed node info").position;
  const chain = reader
    .tuple(6, "a node info")
    .list(() => parseCertificate(reader.bytes()), 2, "certificates");
  const claims = readClaims(reader);
  const digest = sha256(blob.subarray(start, reader.position));
  const signatures = readSignatures(reader);
  reader.end();
  return { chain, claims, digest, signatures };
}

function checkedInfo(blob: Uint8Array, root: X509Certificate): SignedNodeInfo {
  const { chain, claims, digest, signatures } = decodeNodeInfoUnsafe(blob);
  const name = verifyChain(chain, root, "identity");
  const key = keyFromKeyObject(itemAt(chain, 0).publicKey);
  const hasSigned = (signer: PublicKey): boolean =>
    signatures.some((found) => found.key === signer && isValidSignature(found, "node info", digest));
  if (!hasSigned(key)) throw new IndentureError("NODE_INFO_INVALID", `${name} has not signed it`);
  if (claims.notary !== null && !leavesOf(claims.notary.key).some(hasSigned))
    throw new IndentureError("NODE_INFO_INVALID", `${name} claims a notary's key that has not signed it`);
  return { name, key, ...claims, address: claims.addresses[0] ?? null, blob };
}

function readClaims(reader: CborReader): NodeClaims {
  const readService = (): string => {
    const service = reader.text();
    return SERVICE_NAME.test(service) ? service : reader.fail("a service's name is malformed");
  };
  return {
    addresses: reader.list(
      () => parseAddress(reader.text()) ?? reader.fail("an address is malformed"),
      MAX_ADDRESSES,
      "addresses",
    ),
    notary: reader.nullable(() => ({
      key: readKey(reader.tuple(2, "a notary")),
      validating: reader.boolean(),
    })),
    services: reader.list(readService, MAX_SERVICES, "services"),
    platformVersion: reader.number(1, 2 ** 31 - 1, "the platform version"),
    serial: reader.number(1, Number.MAX_SAFE_INTEGER, "the serial"),
  };
}
