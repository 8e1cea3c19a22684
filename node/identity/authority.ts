/** Issues a network's certificates (RFC 5280): the root's, each node's CA, and those under a node's CA. */
import { createHash, createPublicKey, type KeyObject, randomBytes, sign, X509Certificate } from "node:crypto";
import * as asn1 from "asn1js";
import { IndentureError } from "../../runtime/errors.ts";
import { ATTRIBUTES, attributesOf } from "./legal-name.ts";
import { ROLE_USAGES, type Role } from "./peer-certificate.ts";

const DAY_MS = 86_400_000;
const VALID_DAYS = { root: 30 * 365, node: 20 * 365 };
const OIDS = {
  ed25519: "1.3.101.112",
  subjectKeyIdentifier: "2.5.29.14",
  keyUsage: "2.5.29.15",
  basicConstraints: "2.5.29.19",
  nameConstraints: "2.5.29.30",
  authorityKeyIdentifier: "2.5.29.35",
  extendedKeyUsage: "2.5.29.37",
} as const;

/** A legal name with a key. An issuer's is private. */
export interface NamedKey {
  readonly name: string;
  readonly key: KeyObject;
}

/** A network's root. Its name follows from its key, so that no two networks share one. */
export function rootOf(key: KeyObject): NamedKey {
  return { name: `CN=${keyId(key).toString("hex")}, O=Indenture network root, L=None, C=ZZ`, key };
}

/** The self-signed certificate that every node of a network trusts. */
export function issueRoot(root: NamedKey): X509Certificate {
  return issue(root, root, VALID_DAYS.root, authorityExtensions(1));
}

/** Admits a node to a network. It needs only the public key of the node's CA. */
export function issueNodeAuthority(root: NamedKey, node: NamedKey): X509Certificate {
  const permitted = tagged(0, sequence(tagged(4, distinguishedName(node.name))));
  const constraints = extension(OIDS.nameConstraints, true, sequence(permitted));
  return issue(root, node, VALID_DAYS.node, [...authorityExtensions(0), constraints]);
}

/** Certifies one of a node's keys for a role. Peers accept it only under the authority's own name. */
export function issueForRole(authority: NamedKey, subject: NamedKey, role: Role): X509Certificate {
  const digitalSignature = new asn1.BitString({ valueHex: Uint8Array.of(0x80), unusedBits: 7 });
  return issue(authority, subject, VALID_DAYS.node, [
    extension(OIDS.basicConstraints, true, sequence()),
    extension(OIDS.keyUsage, true, digitalSignature),
    extension(OIDS.extendedKeyUsage, false, sequence(...ROLE_USAGES[role].map(oid))),
  ]);
}

/** Asks for a certificate, in the DER form of PKCS#10 (RFC 2986). The key is private, and signs the request. */
export function makeSigningRequest({ name, key }: NamedKey): Uint8Array {
  const noAttributes = new asn1.Constructed({ idBlock: { tagClass: 3, tagNumber: 0 }, value: [] });
  const publicKey = asn1.fromBER(copy(publicKeyInfo(key))).result;
  const body = sequence(new asn1.Integer({ value: 0 }), distinguishedName(name), publicKey, noAttributes);
  const signature = new asn1.BitString({ valueHex: copy(sign(null, Buffer.from(body.toBER()), key)) });
  return new Uint8Array(sequence(body, sequence(oid(OIDS.ed25519)), signature).toBER());
}

function authorityExtensions(pathLength: number): asn1.AsnType[] {
  const signsCertificatesAndLists = new asn1.BitString({ valueHex: Uint8Array.of(0x06), unusedBits: 1 });
  const constraints = sequence(new asn1.Boolean({ value: true }), new asn1.Integer({ value: pathLength }));
  return [
    extension(OIDS.basicConstraints, true, constraints),
    extension(OIDS.keyUsage, true, signsCertificatesAndLists),
  ];
}

function issue(issuer: NamedKey, subject: NamedKey, days: number, more: asn1.AsnType[]): X509Certificate {
  if (issuer.key.asymmetricKeyType !== "ed25519")
    throw new IndentureError("KEY_INVALID", `The key that issues for ${issuer.name} must be Ed25519.`);
  const algorithm = sequence(oid(OIDS.ed25519));
  const issuerId = new asn1.Primitive({
    idBlock: { tagClass: 3, tagNumber: 0 },
    valueHex: copy(keyId(issuer.key)),
  });
  const extensions = sequence(
    ...more,
    extension(OIDS.subjectKeyIdentifier, false, new asn1.OctetString({ valueHex: copy(keyId(subject.key)) })),
    extension(OIDS.authorityKeyIdentifier, false, sequence(issuerId)),
  );
  const body = sequence(
    tagged(0, new asn1.Integer({ value: 2 })),
    new asn1.Integer({ valueHex: Uint8Array.of(1, ...randomBytes(16)) }),
    algorithm,
    distinguishedName(issuer.name),
    // From a day ago, for peers whose clocks are behind.
    sequence(time(-1), time(days)),
    distinguishedName(subject.name),
    asn1.fromBER(copy(publicKeyInfo(subject.key))).result,
    tagged(3, extensions),
  );
  const signature = new asn1.BitString({ valueHex: copy(sign(null, Buffer.from(body.toBER()), issuer.key)) });
  return new X509Certificate(Buffer.from(sequence(body, algorithm, signature).toBER()));
}

/** RFC 4514's text lists attributes from last to first. */
function distinguishedName(name: string): asn1.Sequence {
  const values = attributesOf(name);
  const parts = ATTRIBUTES.toReversed().flatMap((attribute) => {
    const value = values.get(attribute.type);
    if (value === undefined) return [];
    const text =
      attribute.type === "C" ? new asn1.PrintableString({ value }) : new asn1.Utf8String({ value });
    return [new asn1.Set({ value: [sequence(oid(attribute.oid), text)] })];
  });
  return sequence(...parts);
}

function time(daysFromNow: number): asn1.AsnType {
  const valueDate = new Date(Math.floor(Date.now() / 1000) * 1000 + daysFromNow * DAY_MS);
  return valueDate.getUTCFullYear() < 2050
    ? new asn1.UTCTime({ valueDate })
    : new asn1.GeneralizedTime({ valueDate });
}

function extension(id: string, critical: boolean, value: asn1.AsnType): asn1.Sequence {
  const flag = critical ? [new asn1.Boolean({ value: true })] : [];
  return sequence(oid(id), ...flag, new asn1.OctetString({ valueHex: value.toBER() }));
}

function publicKeyInfo(key: KeyObject): Buffer {
  return (key.type === "private" ? createPublicKey(key) : key).export({ type: "spki", format: "der" });
}

function keyId(key: KeyObject): Buffer {
  return createHash("sha256").update(publicKeyInfo(key)).digest().subarray(0, 20);
}

const sequence = (...value: asn1.AsnType[]): asn1.Sequence => new asn1.Sequence({ value });
const oid = (value: string): asn1.ObjectIdentifier => new asn1.ObjectIdentifier({ value });
const copy = (bytes: Buffer): Uint8Array<ArrayBuffer> => new Uint8Array(bytes);
const tagged = (tagNumber: number, item: asn1.AsnType): asn1.Constructed =>
  new asn1.Constructed({ idBlock: { tagClass: 3, tagNumber }, value: [item] });
