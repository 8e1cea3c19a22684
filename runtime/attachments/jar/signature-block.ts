/** A signature block is a CMS SignedData (RFC 5652) whose content is the `*.SF` beside it. */
import { createPublicKey, hash, verify } from "node:crypto";
import type { Attribute, SignerInfo } from "@peculiar/asn1-cms";
import type { AsnArray } from "@peculiar/asn1-schema";
import type { TBSCertificate } from "@peculiar/asn1-x509";
import { type PublicKey, schemeOf } from "../../crypto/keys.ts";
import { keyFromKeyObject, keyObjectOf, verifySignature } from "../../crypto/signatures.ts";
import { quoted } from "../../errors.ts";
import { ATTACHMENT_LIMITS } from "../../profile/limits.ts";
import { badSignature } from "../refusals.ts";
import type { ZippedFile } from "../zipped-files.ts";
import { DIGESTS, type Digest, KEY_OIDS } from "./algorithms.ts";
import { asn1, encodeDer } from "./asn1.ts";

const MESSAGE_DIGEST_OID = "1.2.840.113549.1.9.4";

/** What a block claims, none of it checked. */
interface Claim {
  readonly publicKeyInfo: Buffer;
  readonly digestOid: string;
  readonly signatureOid: string;
  readonly signature: Buffer;
  /** Where there are any, they are what is signed, and they hold the content's digest. */
  readonly attributes: { readonly encoded: Buffer; readonly contentDigest: Buffer } | undefined;
}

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

/** The library's own errors are dropped: their words may change, and a verdict's may not. */
function readClaim(block: Buffer): Claim | undefined {
  const { cms, schema } = asn1();
  const { signatureBlockDepth: maxDepth, signatureBlockItems: maxNodes } = ATTACHMENT_LIMITS;
  const options = { berOptions: { maxDepth, maxNodes } };
  try {
    const { contentType, content } = schema.AsnConvert.parse(block, cms.ContentInfo, options);
    if (contentType !== cms.id_signedData) return undefined;
    const { signerInfos, certificates = [] } = schema.AsnConvert.parse(content, cms.SignedData, options);
    const [signer] = signerInfos;
    if (signer === undefined || signerInfos.length > 1) return undefined;
    const isSigners = certificateMatcher(signer);
    const found = [...certificates].map((each) => each.certificate?.tbsCertificate).find(isSigners);
    if (found === undefined) return undefined;
    return {
      publicKeyInfo: encodeDer(found.subjectPublicKeyInfo),
      digestOid: signer.digestAlgorithm.algorithm,
      signatureOid: signer.signatureAlgorithm.algorithm,
      signature: Buffer.from(signer.signature.buffer),
      attributes: signer.signedAttrs && readAttributes(signer.signedAttrs),
    };
  } catch {
    return undefined;
  }
}

function certificateMatcher({ sid }: SignerInfo): (certificate: TBSCertificate | undefined) => boolean {
  if (sid.issuerAndSerialNumber === undefined) return () => false;
  const issuer = encodeDer(sid.issuerAndSerialNumber.issuer);
  const serialNumber = Buffer.from(sid.issuerAndSerialNumber.serialNumber);
  return (certificate) =>
    certificate !== undefined &&
    serialNumber.equals(Buffer.from(certificate.serialNumber)) &&
    issuer.equals(encodeDer(certificate.issuer));
}

let AttributeSet: (new (items?: Attribute[]) => AsnArray<Attribute>) | undefined;

/** Section 5.4: they are signed as a SET OF, and not under the tag that they have in the block. */
function readAttributes(attributes: Attribute[]): Claim["attributes"] {
  const { cms, schema } = asn1();
  if (AttributeSet === undefined) {
    AttributeSet = class extends schema.AsnArray<Attribute> {};
    schema.AsnType({ type: schema.AsnTypeTypes.Set, itemType: cms.Attribute })(AttributeSet);
  }
  const [digest, ...others] = attributes.flatMap(({ attrType, attrValues }) =>
    attrType === MESSAGE_DIGEST_OID ? [...attrValues] : [],
  );
  if (digest === undefined || others.length > 0) throw new Error("Expected one message digest.");
  return {
    encoded: encodeDer(new AttributeSet(attributes)),
    contentDigest: Buffer.from(schema.AsnConvert.parse(digest, schema.OctetString).buffer),
  };
}
