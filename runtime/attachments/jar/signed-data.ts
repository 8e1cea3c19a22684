/** Reads a CMS SignedData. Section numbers are those of RFC 5652. */
import { childrenOf, type Element, oidOf, readElement, Tag } from "./ber.ts";

const SIGNED_DATA_OID = "1.2.840.113549.1.7.2";
const MESSAGE_DIGEST_OID = "1.2.840.113549.1.9.4";

/** What a block claims, none of it checked. */
export interface Claim {
  readonly publicKeyInfo: Buffer;
  readonly digestOid: string;
  readonly signatureOid: string;
  readonly signature: Buffer;
  /** Where there are any, they are what is signed, and they hold the content's digest. */
  readonly attributes: { readonly encoded: Buffer; readonly contentDigest: Buffer } | null;
}

/** Undefined unless the block has one signer, and that signer's certificate (3 and 5.1). */
export function readClaim(block: Buffer): Claim | undefined {
  const [contentType, content] = childrenOf(readElement(block), Tag.sequence);
  const parts = childrenOf(childrenOf(content, Tag.context0)[0], Tag.sequence);
  const [signer, second] = childrenOf(parts.at(-1), Tag.set);
  if (oidOf(contentType) !== SIGNED_DATA_OID || second !== undefined) return undefined;
  const [_version, _digests, _content, certificates] = parts;
  return readSigner(signer, childrenOf(certificates, Tag.context0));
}

/** 5.3. */
function readSigner(signer: Element | undefined, certificates: readonly Element[]): Claim | undefined {
  const [_version, identifier, digestAlgorithm, ...rest] = childrenOf(signer, Tag.sequence);
  const signed = rest[0]?.tag === Tag.context0 ? rest.shift() : undefined;
  const [signatureAlgorithm, signature] = rest;
  const attributes = signed === undefined ? null : readAttributes(signed);
  const publicKeyInfo = findKey(identifier, certificates);
  if (signature?.tag !== Tag.octetString || attributes === undefined || publicKeyInfo === undefined)
    return undefined;
  return {
    publicKeyInfo,
    digestOid: oidOf(childrenOf(digestAlgorithm, Tag.sequence)[0]),
    signatureOid: oidOf(childrenOf(signatureAlgorithm, Tag.sequence)[0]),
    signature: signature.content,
    attributes,
  };
}

/** The key of the first certificate (RFC 5280 §4.1) with the signer's issuer and serial number. */
function findKey(identifier: Element | undefined, certificates: readonly Element[]): Buffer | undefined {
  const [wantedIssuer, wantedSerial] = childrenOf(identifier, Tag.sequence);
  if (wantedIssuer === undefined || wantedSerial?.tag !== Tag.integer) return undefined;
  for (const certificate of certificates) {
    const fields = childrenOf(childrenOf(certificate, Tag.sequence)[0], Tag.sequence);
    const hasVersion = fields[0]?.tag === Tag.context0;
    const [serial, _algorithm, issuer, _validity, _subject, key] = fields.slice(hasVersion ? 1 : 0);
    if (serial?.encoded.equals(wantedSerial.encoded) && issuer?.encoded.equals(wantedIssuer.encoded))
      return key?.encoded;
  }
  return undefined;
}

/** 5.4: they are signed as a SET OF, and not under the tag that they have in the block. */
function readAttributes({ children, encoded }: Element): Claim["attributes"] | undefined {
  const [digest, second] = children.flatMap((attribute) => {
    const [type, values] = childrenOf(attribute, Tag.sequence);
    return oidOf(type) === MESSAGE_DIGEST_OID ? childrenOf(values, Tag.set) : [];
  });
  if (digest?.tag !== Tag.octetString || second !== undefined) return undefined;
  return { encoded: Buffer.concat([Buffer.of(Tag.set), encoded.subarray(1)]), contentDigest: digest.content };
}
