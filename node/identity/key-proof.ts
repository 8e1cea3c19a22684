import { openBlob, startBlob } from "../../runtime/codec/blob.ts";
import { CborWriter } from "../../runtime/codec/cbor-writer.ts";
import { type Hash, sha256 } from "../../runtime/crypto/hash.ts";
import { type PublicKey, readKey, writeKey } from "../../runtime/crypto/keys.ts";
import type { Signer } from "../../runtime/crypto/signatures.ts";
import { IndentureError } from "../../runtime/errors.ts";
import { isValidSignature, type Signature, signDigest } from "../../runtime/ledger/signature.ts";
import type { Party } from "../../sdk/flows/party.ts";

/** A plain key and its signature take about 110 bytes. */
const MAX_PROOF_BYTES = 256;

/** Shows `audience` that `owner` holds the signer's key. It names neither, and is worthless between any other two. */
export function makeKeyProof(signer: Signer, owner: Party, audience: Party): Uint8Array {
  const writer = startBlob("key proof").tuple(2);
  writeKey(writer, signer.key);
  return writer.bytes(signDigest(signer, "key proof", digestOf(signer.key, owner, audience)).bytes).finish();
}

/** The key that a proof is about. Throws `KEY_PROOF_INVALID`. */
export function openKeyProof(proof: Uint8Array, owner: Party, audience: Party): PublicKey {
  if (proof.length > MAX_PROOF_BYTES) throw refusedProof(owner, `it has over ${MAX_PROOF_BYTES} bytes`);
  const signature = readProof(proof, owner);
  if (isValidSignature(signature, "key proof", digestOf(signature.key, owner, audience)))
    return signature.key;
  throw refusedProof(owner, "the key did not sign it for these two parties");
}

/** The error for a proof that `from` sent. */
export function refusedProof(from: Party, reason: string): IndentureError {
  return new IndentureError("KEY_PROOF_INVALID", `The key proof from ${from.name} is refused: ${reason}.`);
}

function readProof(proof: Uint8Array, from: Party): Signature {
  try {
    const reader = openBlob(proof, "key proof").tuple(2, "a key proof");
    const signature = { key: readKey(reader), bytes: reader.bytes() };
    reader.end();
    return signature;
  } catch (error) {
    throw error instanceof IndentureError ? refusedProof(from, error.message.replace(/\.$/, "")) : error;
  }
}

function digestOf(key: PublicKey, owner: Party, audience: Party): Hash {
  const writer = new CborWriter().tuple(5);
  writeKey(writer, key);
  for (const party of [owner, audience]) writeKey(writer.text(party.name), party.key);
  return sha256(writer.finish());
}
