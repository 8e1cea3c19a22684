/** A signature block is a CMS SignedData (RFC 5652) whose content is the `*.SF` beside it. */
import { createPublicKey, hash, verify } from "node:crypto";
import { type PublicKey, schemeOf } from "../../crypto/keys.ts";
import { keyFromKeyObject, keyObjectOf, verifySignature } from "../../crypto/signatures.ts";
import { quoted } from "../../errors.ts";
import { badSignature } from "../refusals.ts";
import type { ZippedFile } from "../zipped-files.ts";
import { DIGESTS, type Digest, KEY_OIDS } from "./algorithms.ts";
import { readClaim } from "./signed-data.ts";

/** The key that signed `list`. Of the certificate, only the key is used. */
export function signerOfBlock(block: ZippedFile, list: ZippedFile): PublicKey {
  const refuse = (problem: string): never => badSignature(`The signature ${quoted(block.path)} ${problem}`);
  const { publicKeyInfo, digestOid, signatureOid, signature, attributes } =
    readClaim(block.content) ?? refuse("is not a CMS block with one signer and that signer's certificate");
  const key =
    readPublicKey(publicKeyInfo) ?? refuse("needs a key that is Ed25519, P-256, or RSA of 2048 to 4096 bits");
  const digest = DIGESTS.find(({ oid }) => oid === digestOid);
  if (digest === undefined || !signatureOids(key, digest).includes(signatureOid)) {
    return refuse("must use Ed25519, or else ECDSA or RSA PKCS #1 v1.5 with SHA-256, SHA-384 or SHA-512");
  }
  const isOfList = attributes?.contentDigest.equals(hash(digest.name, list.content, "buffer")) ?? true;
  if (!isOfList || !verifies(key, digest, attributes?.encoded ?? list.content, signature)) {
    refuse(`does not match ${quoted(list.path)}. One of them has changed since signing`);
  }
  return key;
}

function signatureOids(key: PublicKey, digest: Digest): string[] {
  const scheme = schemeOf(key);
  return scheme === "p256" || scheme === "rsa" ? [KEY_OIDS[scheme], digest[scheme]] : [KEY_OIDS.ed25519];
}

function verifies(key: PublicKey, digest: Digest, message: Buffer, signature: Buffer): boolean {
  if (schemeOf(key) === "ed25519") return verifySignature(key, message, signature);
  const keyObject = keyObjectOf(key);
  return keyObject !== undefined && verify(digest.name, message, keyObject, signature);
}

/** Only a key's usual encoding counts, since versions of OpenSSL differ in which others they read. */
function readPublicKey(info: Buffer): PublicKey | undefined {
  const encoding = { type: "spki", format: "der" } as const;
  try {
    const key = keyFromKeyObject(createPublicKey({ key: info, ...encoding }));
    return keyObjectOf(key)?.export(encoding).equals(info) ? key : undefined;
  } catch {
    return undefined;
  }
}
