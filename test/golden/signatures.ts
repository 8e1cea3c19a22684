/** Signatures on which libraries, and versions of one library, disagree. Each is of the text "pay". */
import { hash } from "node:crypto";
import { readFileSync } from "node:fs";
import { hashBytes, sha256 } from "../../runtime/crypto/hash.ts";
import { keyBytes, rsaKey, rsaPartsOf } from "../../runtime/crypto/keys.ts";
import { alice, bob } from "../kit/network.ts";

/** Made once, with keys that were thrown away: a P-256 and an RSA signature, and a zip that jarsigner signed thrice. */
export const VECTORS = JSON.parse(readFileSync(new URL("vectors.json", import.meta.url), "utf8"));

export const MESSAGE = Buffer.from("pay");

const FIELD = 2n ** 255n - 19n;
const ED25519_ORDER = 2n ** 252n + 27742317777372353535851937790883648493n;
const P256_ORDER = 0xffffffff00000000ffffffffffffffffbce6faada7179e84f3b9cac2fc632551n;

const bigEndian = (number, size = 32) => Buffer.from(number.toString(16).padStart(2 * size, "0"), "hex");
const littleEndian = (number) => bigEndian(number).reverse();
const fromBigEndian = (bytes) => BigInt(`0x${bytes.toString("hex")}`);
const fromLittleEndian = (bytes) => fromBigEndian(Buffer.from(bytes).reverse());

/** RFC 8032 §5.1.5. */
function secretScalar(name) {
  const digest = hash("sha512", hashBytes(sha256(name)), "buffer");
  return (fromLittleEndian(digest.subarray(0, 32)) & (2n ** 254n - 8n)) | (2n ** 254n);
}

/** Alice's signature, with Bob's scalar as its nonce and the given point as its first half. */
function signedWithPoint(point) {
  const challenge = fromLittleEndian(
    hash("sha512", Buffer.concat([point, keyBytes(alice.key), MESSAGE]), "buffer"),
  );
  const scalar = (secretScalar("bob") + challenge * secretScalar("alice")) % ED25519_ORDER;
  return Buffer.concat([point, littleEndian(scalar)]);
}

/** Adding the point of order 2 negates both coordinates. Only a check that multiplies by the cofactor is blind to it. */
function withTorsion(point) {
  const encoded = fromLittleEndian(point);
  const sign = encoded & (2n ** 255n);
  return littleEndian((FIELD - (encoded - sign)) | (sign ^ (2n ** 255n)));
}

const ed25519 = signedWithPoint(keyBytes(bob.key));
const withScalar = (signature, scalar) => Buffer.concat([signature.subarray(0, 32), scalar]);
const identity = littleEndian(1n);
const [p256, rsa] = [VECTORS.p256, VECTORS.rsa].map(({ signature }) => Buffer.from(signature, "hex"));
const { modulus, exponent } = rsaPartsOf(VECTORS.rsa.key);

/** A name, whether it verifies, the key and the signature. */
export const SIGNATURES = [
  ["Ed25519", true, alice.key, ed25519],
  ["Ed25519 with a point of mixed order", false, alice.key, signedWithPoint(withTorsion(keyBytes(bob.key)))],
  [
    "Ed25519 with a scalar that is not reduced",
    false,
    alice.key,
    withScalar(ed25519, littleEndian(fromLittleEndian(ed25519.subarray(32)) + ED25519_ORDER)),
  ],
  [
    "Ed25519 by a key of small order",
    false,
    `ed25519:${identity.toString("hex")}`,
    withScalar(identity, Buffer.alloc(32)),
  ],
  ["P-256", true, VECTORS.p256.key, p256],
  [
    "P-256 with its other s",
    true,
    VECTORS.p256.key,
    withScalar(p256, bigEndian(P256_ORDER - fromBigEndian(p256.subarray(32)))),
  ],
  ["P-256 with zeros", false, VECTORS.p256.key, Buffer.alloc(64)],
  ["P-256 by a key that is off the curve", false, `p256:02${"ff".repeat(32)}`, p256],
  ["RSA", true, VECTORS.rsa.key, rsa],
  ["RSA with a zero byte in front", false, VECTORS.rsa.key, Buffer.concat([Buffer.of(0), rsa])],
  ["RSA with no bytes", false, VECTORS.rsa.key, Buffer.alloc(0)],
  ["RSA with the modulus itself", false, VECTORS.rsa.key, modulus],
  [
    "RSA by an even modulus",
    false,
    rsaKey(bigEndian(fromBigEndian(modulus) + 1n, modulus.length), exponent),
    rsa,
  ],
];
