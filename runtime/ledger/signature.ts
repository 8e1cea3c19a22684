import type { CborReader } from "../codec/cbor-reader.ts";
import type { CborWriter } from "../codec/cbor-writer.ts";
import { HASH_BYTES, type Hash } from "../crypto/hash.ts";
import { type PublicKey, readKey, writeKey } from "../crypto/keys.ts";
import { type Signer, verifySignature } from "../crypto/signatures.ts";
import { LEDGER_LIMITS } from "../profile/limits.ts";

/** A plain key's signature of a transaction's id. */
export interface Signature {
  readonly key: PublicKey;
  readonly bytes: Uint8Array;
}

/** What a signature is for. It is signed along with the digest, so no signature serves another purpose. */
export type SignatureDomain =
  "transaction" | "network parameters" | "node info" | "key proof" | "network map" | "acceptance";

export function signDigest(signer: Signer, domain: SignatureDomain, digest: Hash): Signature {
  return { key: signer.key, bytes: signer.sign(signedMessage(domain, digest)) };
}

export function isValidSignature(signature: Signature, domain: SignatureDomain, digest: Hash): boolean {
  return verifySignature(signature.key, signedMessage(domain, digest), signature.bytes);
}

/** `indenture <domain> 1`, a zero byte, and the digest's 32 bytes. */
export function signedMessage(domain: SignatureDomain, digest: Hash): Buffer {
  const tag = `indenture ${domain} 1\0`;
  const message = Buffer.allocUnsafe(tag.length + HASH_BYTES);
  message.write(digest, message.write(tag, "latin1"), "hex");
  return message;
}

/** Writes signatures in the order of their keys' text, so that a set of them has one encoding. */
export function writeSignatures(writer: CborWriter, signatures: readonly Signature[]): void {
  const sorted = signatures.toSorted((left, right) => (left.key < right.key ? -1 : 1));
  writer.list(sorted, (_, signature) => {
    writeKey(writer.tuple(2), signature.key);
    writer.bytes(signature.bytes);
  });
}

export function readSignatures(reader: CborReader): Signature[] {
  let previous = "";
  const readSignature = (): Signature => {
    const key = readKey(reader.tuple(2, "a signature"));
    if (key <= previous) reader.fail("signatures are repeated or out of order");
    previous = key;
    return { key, bytes: reader.bytes() };
  };
  return reader.list(readSignature, LEDGER_LIMITS.signatures, "signatures");
}
