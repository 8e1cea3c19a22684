/** Makes X.509 certificates. The library is slow to load, so import this file only where one is made. */
import "reflect-metadata";
import { KeyObject, webcrypto } from "node:crypto";
import { isIP } from "node:net";
import { domainToASCII } from "node:url";
import * as x509 from "@peculiar/x509";
import { IndentureError, quoted } from "../../runtime/errors.ts";

/** A certificate and its private key, in PEM form. */
export interface CertifiedKey {
  readonly certificate: string;
  readonly key: string;
  readonly expires: Date;
}

/** Browsers accept no Ed25519 certificate. */
const ALGORITHM = { name: "ECDSA", namedCurve: "P-256", hash: "SHA-256" };
const DAY_MS = 86_400_000;
/** The longest that Apple's systems accept for a server. */
const VALID_DAYS = 825;
const MAX_HOSTS = 100;
const HOST_NAME = /^(?=.{1,253}$)(\*\.)?[\w-]{1,63}(\.[\w-]{1,63})*$/;

/** A self-signed certificate for a TLS server with these names or addresses. Throws `HOST_INVALID`. */
export async function makeServerCertificate(hosts: readonly string[]): Promise<CertifiedKey> {
  if (hosts.length > MAX_HOSTS)
    throw new IndentureError("HOST_INVALID", `A certificate names at most ${MAX_HOSTS} hosts.`);
  const names = hosts.map(alternativeName);
  const keys = await webcrypto.subtle.generateKey(ALGORITHM, true, ["sign", "verify"]);
  // A day early, for clients whose clocks are behind.
  const notBefore = new Date(Date.now() - DAY_MS);
  const certificate = await x509.X509CertificateGenerator.createSelfSigned({
    // Clients find a trusted certificate by its name, so no two may share one.
    name: `CN=Indenture RPC ${webcrypto.randomUUID()}`,
    notBefore,
    notAfter: new Date(notBefore.getTime() + (VALID_DAYS - 1) * DAY_MS),
    signingAlgorithm: ALGORITHM,
    keys,
    extensions: [
      new x509.BasicConstraintsExtension(false, undefined, true),
      new x509.KeyUsagesExtension(x509.KeyUsageFlags.digitalSignature, true),
      new x509.ExtendedKeyUsageExtension([x509.ExtendedKeyUsage.serverAuth]),
      new x509.SubjectAlternativeNameExtension(names),
    ],
  });
  return {
    certificate: `${certificate.toString("pem")}\n`,
    key: KeyObject.from(keys.privateKey).export({ format: "pem", type: "pkcs8" }).toString(),
    expires: certificate.notAfter,
  };
}

function alternativeName(host: string): x509.JsonGeneralName {
  if (isIP(host) !== 0 && !host.includes("%")) return { type: "ip", value: host };
  const value = /[\s/\\?#]/.test(host) ? "" : domainToASCII(host);
  if (HOST_NAME.test(value) && isIP(value) === 0) return { type: "dns", value };
  throw new IndentureError(
    "HOST_INVALID",
    `${quoted(host)} is not a host. Give a name or an address with no port, such as ledger.example.com.`,
  );
}
