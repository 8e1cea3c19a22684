/** The algorithms that a JAR signature may use: RFC 5754 and RFC 8419. */

export interface Digest {
  /** As Node calls it. */
  readonly name: string;
  /** As it starts a header's name, in lower case. Java knows each with and without the hyphen. */
  readonly labels: readonly string[];
  readonly oid: string;
  /** The signature algorithms that use it. */
  readonly p256: string;
  readonly rsa: string;
}

export const SHA_256: Digest = {
  name: "sha256",
  labels: ["sha-256", "sha256"],
  oid: "2.16.840.1.101.3.4.2.1",
  p256: "1.2.840.10045.4.3.2",
  rsa: "1.2.840.113549.1.1.11",
};

const SHA_384: Digest = {
  name: "sha384",
  labels: ["sha-384", "sha384"],
  oid: "2.16.840.1.101.3.4.2.2",
  p256: "1.2.840.10045.4.3.3",
  rsa: "1.2.840.113549.1.1.12",
};

export const SHA_512: Digest = {
  name: "sha512",
  labels: ["sha-512", "sha512"],
  oid: "2.16.840.1.101.3.4.2.3",
  p256: "1.2.840.10045.4.3.4",
  rsa: "1.2.840.113549.1.1.13",
};

/** The strongest first. */
export const DIGESTS: readonly Digest[] = [SHA_512, SHA_384, SHA_256];

/** Signers may name the key's own algorithm in the place of the signature's. */
export const KEY_OIDS = {
  ed25519: "1.3.101.112",
  p256: "1.2.840.10045.2.1",
  rsa: "1.2.840.113549.1.1.1",
} as const;
