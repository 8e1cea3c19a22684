import {
  createPrivateKey,
  createPublicKey,
  ECDH,
  type KeyObject,
  randomBytes,
  sign,
  verify,
} from "node:crypto";
import sodium from "sodium-native";
import { IndentureError } from "../errors.ts";
import { keyBytes, keyFromBytes, type PublicKey, rsaKey, rsaPartsOf, schemeOf } from "./keys.ts";

/** Holds a private key and never shows it. A hardware module can stand behind this interface. */
export interface Signer {
  readonly key: PublicKey;
  sign(message: Uint8Array): Uint8Array;
}

/** Of an Ed25519 signature, and of a P-256 one as `r` then `s`. */
export const SIGNATURE_BYTES = 64;

/** An Ed25519 signer. The same 32-byte seed always gives the same key; without one, the key is new. */
export function ed25519Signer(seed: Uint8Array = randomBytes(32)): Signer {
  if (seed.length !== 32) throw new IndentureError("KEY_INVALID", `A seed has 32 bytes, not ${seed.length}.`);
  const publicKey = Buffer.alloc(32);
  const secretKey = Buffer.alloc(64);
  sodium.crypto_sign_seed_keypair(publicKey, secretKey, seed);
  return {
    key: keyFromBytes(publicKey),
    sign(message) {
      const signature = Buffer.alloc(SIGNATURE_BYTES);
      sodium.crypto_sign_detached(signature, message, secretKey);
      return signature;
    },
  };
}

/** A signer for an Ed25519, P-256 or RSA private key. */
export function signerFromKeyObject(keyObject: KeyObject): Signer {
  const privateKey = copyOf(keyObject);
  const key = keyFromKeyObject(privateKey);
  if (schemeOf(key) === "ed25519")
    return ed25519Signer(Buffer.from(privateKey.export({ format: "jwk" }).d ?? "", "base64url"));
  return { key, sign: (message) => sign("sha256", message, { key: privateKey, dsaEncoding: "ieee-p1363" }) };
}

/**
 * Ed25519 by libsodium's strict rules; ECDSA and RSA PKCS #1 v1.5 over SHA-256. A threshold key signs nothing
 * itself, so it gives false, as does a key that is not a point of its curve.
 */
export function verifySignature(key: PublicKey, message: Uint8Array, signature: Uint8Array): boolean {
  const scheme = schemeOf(key);
  if (scheme === "threshold" || (scheme !== "rsa" && signature.length !== SIGNATURE_BYTES)) return false;
  if (scheme === "ed25519") return sodium.crypto_sign_verify_detached(signature, message, keyBytes(key));
  const keyObject = keyObjectOf(key);
  return (
    keyObject !== undefined &&
    verify("sha256", message, { key: keyObject, dsaEncoding: "ieee-p1363" }, signature)
  );
}

/** The public half of a Node key. Throws `KEY_INVALID` for other schemes than Ed25519, P-256 and RSA. */
export function keyFromKeyObject(original: KeyObject): PublicKey {
  const keyObject = copyOf(original);
  const type = keyObject.asymmetricKeyType;
  const curve = keyObject.asymmetricKeyDetails?.namedCurve;
  if (type !== "ed25519" && type !== "rsa" && curve !== "prime256v1") {
    throw new IndentureError(
      "KEY_INVALID",
      `A ${curve ?? type} key is not supported. Use Ed25519, P-256 or RSA.`,
    );
  }
  const jwk = keyObject.export({ format: "jwk" });
  const part = (text: string | undefined): Buffer => Buffer.from(text ?? "", "base64url");
  if (type === "ed25519") return keyFromBytes(part(jwk.x));
  if (type === "rsa") {
    const exponent = BigInt(`0x0${part(jwk.e).toString("hex")}`);
    return rsaKey(part(jwk.n), Number(exponent < 2n ** 32n ? exponent : 2n ** 32n));
  }
  return keyFromBytes(Buffer.concat([Buffer.of(2 + ((part(jwk.y).at(-1) ?? 0) & 1)), part(jwk.x)]));
}

/**
 * A key from `generateKeyPairSync` shares a lock with the job that made it. Node 20 deadlocks if it collects that
 * job while it reads the key's details or writes it as a JWK. Writing DER takes no lock, and a copy shares none.
 */
function copyOf(keyObject: KeyObject): KeyObject {
  if (keyObject.type === "private") {
    const encoding = { type: "pkcs8", format: "der" } as const;
    return createPrivateKey({ key: keyObject.export(encoding), ...encoding });
  }
  if (keyObject.type === "secret") return keyObject;
  const encoding = { type: "spki", format: "der" } as const;
  return createPublicKey({ key: keyObject.export(encoding), ...encoding });
}

/** A plain key in Node's form, or undefined where there is none. */
export function keyObjectOf(key: PublicKey): KeyObject | undefined {
  const jwk = jwkOf(key);
  return jwk && createPublicKey({ key: jwk, format: "jwk" });
}

function jwkOf(key: PublicKey): Record<string, string> | undefined {
  switch (schemeOf(key)) {
    case "ed25519":
      return { kty: "OKP", crv: "Ed25519", x: keyBytes(key).toString("base64url") };
    case "p256": {
      const point = decompress(keyBytes(key));
      const part = (start: number): string => point?.toString("base64url", start, start + 32) ?? "";
      return point && { kty: "EC", crv: "P-256", x: part(1), y: part(33) };
    }
    case "rsa": {
      const { modulus, exponent } = rsaPartsOf(key);
      const digits = exponent.toString(16);
      const e = Buffer.from(digits.length % 2 === 0 ? digits : `0${digits}`, "hex");
      return { kty: "RSA", n: modulus.toString("base64url"), e: e.toString("base64url") };
    }
    case "threshold":
      return undefined;
  }
}

function decompress(point: Buffer): Buffer | undefined {
  try {
    return Buffer.from(ECDH.convertKey(point, "prime256v1", undefined, undefined, "uncompressed"));
  } catch {
    return undefined;
  }
}
