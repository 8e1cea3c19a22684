/** Writes a CMS SignedData (RFC 5652). Nothing in it comes from the clock or from chance, but an ECDSA signature. */
import type { AlgorithmIdentifier, Certificate } from "@peculiar/asn1-x509";
import { KEY_OIDS, SHA_256, SHA_512 } from "../../runtime/attachments/jar/algorithms.ts";
import { sha256 } from "../../runtime/crypto/hash.ts";
import { schemeOf } from "../../runtime/crypto/keys.ts";
import { keyObjectOf, SIGNATURE_BYTES, type Signer } from "../../runtime/crypto/signatures.ts";
import { IndentureError } from "../../runtime/errors.ts";
import { asn1, encodeDer } from "./asn1.ts";

const COMMON_NAME_OID = "2.5.4.3";
/** The end is the one that RFC 5280 gives to a certificate that never expires. */
const VALIDITY = { notBefore: new Date("2000-01-01T00:00:00Z"), notAfter: new Date("9999-12-31T23:59:59Z") };

export function writeSignatureBlock(list: Uint8Array, signer: Signer): Buffer {
  const { cms, schema, x509 } = asn1();
  const certificate = selfSignedCertificate(signer);
  const { issuer, serialNumber } = certificate.tbsCertificate;
  const digestAlgorithm = new x509.AlgorithmIdentifier({
    algorithm: (schemeOf(signer.key) === "ed25519" ? SHA_512 : SHA_256).oid,
  });
  const signerInfo = new cms.SignerInfo({
    version: cms.CMSVersion.v1,
    sid: new cms.SignerIdentifier({
      issuerAndSerialNumber: new cms.IssuerAndSerialNumber({ issuer, serialNumber }),
    }),
    digestAlgorithm,
    signatureAlgorithm: signatureAlgorithm(signer),
    signature: new schema.OctetString(sign(list, signer)),
  });
  const signedData = new cms.SignedData({
    version: cms.CMSVersion.v1,
    digestAlgorithms: new cms.DigestAlgorithmIdentifiers([digestAlgorithm]),
    encapContentInfo: new cms.EncapsulatedContentInfo({ eContentType: cms.id_data }),
    certificates: new cms.CertificateSet([new cms.CertificateChoices({ certificate })]),
    signerInfos: new cms.SignerInfos([signerInfo]),
  });
  const content = schema.AsnConvert.serialize(signedData);
  return encodeDer(new cms.ContentInfo({ contentType: cms.id_signedData, content }));
}

/** The format has no other place for a key. */
function selfSignedCertificate(signer: Signer): Certificate {
  const { schema, x509 } = asn1();
  const publicKeyInfo = keyObjectOf(signer.key)?.export({ type: "spki", format: "der" });
  if (publicKeyInfo === undefined) {
    throw new IndentureError("KEY_INVALID", "Only an Ed25519, P-256 or RSA key can sign an attachment.");
  }
  const value = new x509.AttributeValue({
    utf8String: `Indenture signer ${sha256(signer.key).slice(0, 32)}`,
  });
  const name = new x509.Name([
    new x509.RelativeDistinguishedName([new x509.AttributeTypeAndValue({ type: COMMON_NAME_OID, value })]),
  ]);
  const tbsCertificate = new x509.TBSCertificate({
    version: x509.Version.v3,
    serialNumber: Uint8Array.of(1).buffer,
    signature: signatureAlgorithm(signer),
    issuer: name,
    subject: name,
    validity: new x509.Validity(VALIDITY),
    subjectPublicKeyInfo: schema.AsnConvert.parse(publicKeyInfo, x509.SubjectPublicKeyInfo),
  });
  return new x509.Certificate({
    tbsCertificate,
    signatureAlgorithm: signatureAlgorithm(signer),
    signatureValue: sign(encodeDer(tbsCertificate), signer),
  });
}

function signatureAlgorithm({ key }: Signer): AlgorithmIdentifier {
  const { AlgorithmIdentifier } = asn1().x509;
  const scheme = schemeOf(key);
  if (scheme === "rsa") return new AlgorithmIdentifier({ algorithm: SHA_256.rsa, parameters: null });
  return new AlgorithmIdentifier({ algorithm: scheme === "p256" ? SHA_256.p256 : KEY_OIDS.ed25519 });
}

/** A signer gives ECDSA's two numbers side by side, and these formats want them as a SEQUENCE. */
function sign(message: Uint8Array, signer: Signer): ArrayBuffer {
  const signature = Buffer.from(signer.sign(message));
  if (schemeOf(signer.key) !== "p256") return Uint8Array.from(signature).buffer;
  const { schema } = asn1();
  const half = SIGNATURE_BYTES / 2;
  class EcdsaSignature {
    readonly r = BigInt(`0x${signature.toString("hex", 0, half)}`);
    readonly s = BigInt(`0x${signature.toString("hex", half)}`);
  }
  const integer = schema.AsnProp({
    type: schema.AsnPropTypes.Integer,
    converter: schema.AsnIntegerBigIntConverter,
  });
  for (const field of ["r", "s"]) integer(EcdsaSignature.prototype, field);
  return schema.AsnConvert.serialize(new EcdsaSignature());
}
