/** Reads and checks the certificates of a network's nodes, with `node:crypto` alone. */
import { X509Certificate } from "node:crypto";
// In Node 20, calling `toLegacyObject` before this module is loaded leaves it without `createSecureContext`.
import "node:tls";
import { IndentureError } from "../../runtime/errors.ts";
import { formatAttributes, parseLegalName } from "./legal-name.ts";

/** What a node's CA certifies keys for, as extended key usages: RFC 5280's two for TLS, and RFC 9336's. */
export const ROLE_USAGES = {
  tls: ["1.3.6.1.5.5.7.3.1", "1.3.6.1.5.5.7.3.2"],
  identity: ["1.3.6.1.5.5.7.3.36"],
} as const;

/** What a certified key may be used for. */
export type Role = keyof typeof ROLE_USAGES;

/**
 * The legal name in a certificate whose chain has been verified up to the root, as a TLS handshake does. A node's
 * CA speaks for its own name only, so the issuer must have the same one. Throws `CERTIFICATE_INVALID`.
 */
export function nameOfCertificate(certificate: X509Certificate, role: Role = "tls"): string {
  const { subject, issuer } = certificate.toLegacyObject();
  const name = nameIn(subject);
  if (certificate.ca || String(certificate.keyUsage) !== String(ROLE_USAGES[role]))
    refuse(`the one for ${name} does not have the role "${role}"`);
  if (nameIn(issuer) !== name) refuse(`the one for ${name} was issued by ${nameIn(issuer)}`);
  return name;
}

/** Checks a certificate and its node's CA against the root, and gives their name. Throws `CERTIFICATE_INVALID`. */
export function verifyChain(chain: readonly X509Certificate[], root: X509Certificate, role: Role): string {
  const [leaf, authority] = chain;
  if (leaf === undefined || authority === undefined || chain.length > 2)
    refuse(`expected a certificate and its node's CA, but the chain has ${chain.length}`);
  if (!authority.ca || !isIssuedBy(authority, root)) refuse("it is not under this network's root");
  if (!isIssuedBy(leaf, authority)) refuse("it is not signed by its node's CA");
  const name = nameOfCertificate(leaf, role);
  // OpenSSL matches an issuer without regard to case.
  if (nameIn(authority.toLegacyObject().subject) !== name) refuse(`its CA is not that of ${name}`);
  for (const { validFrom, validTo } of [leaf, authority, root]) {
    if (!(Date.parse(validFrom) <= Date.now() && Date.now() <= Date.parse(validTo)))
      refuse(`the chain of ${name} is valid only from ${validFrom} to ${validTo}`);
  }
  return name;
}

/** Reads one certificate, in DER or PEM form. Throws `CERTIFICATE_INVALID`. */
export function parseCertificate(encoded: Uint8Array | string): X509Certificate {
  try {
    const certificate = new X509Certificate(encoded);
    // The key is decoded only when it is asked for.
    if (certificate.publicKey.type === "public") return certificate;
  } catch {}
  return refuse("it is not in X.509 form");
}

/** Reads every certificate of a PEM text, in order. Throws `CERTIFICATE_INVALID`. */
export function parseChain(pem: string): X509Certificate[] {
  return (pem.match(/-----BEGIN CERTIFICATE-----[^-]*-----END CERTIFICATE-----/g) ?? []).map(
    parseCertificate,
  );
}

function isIssuedBy(certificate: X509Certificate, issuer: X509Certificate): boolean {
  return certificate.checkIssued(issuer) && certificate.verify(issuer.publicKey);
}

function nameIn(attributes: object | undefined): string {
  const entries = Object.entries(attributes ?? {});
  const values = new Map<string, string>(entries.filter(([, value]) => typeof value === "string"));
  const name = formatAttributes(values);
  try {
    const known = entries.every(([type]) => values.has(type) && /^(CN|OU|O|L|ST|C)$/.test(type));
    if (known && parseLegalName(name) === name) return name;
  } catch (error) {
    if (!(error instanceof IndentureError)) throw error;
  }
  return refuse("its subject or issuer is not a legal name in canonical form");
}

function refuse(problem: string): never {
  throw new IndentureError("CERTIFICATE_INVALID", `The certificate cannot be used: ${problem}.`);
}
