import { generateKeyPairSync } from "node:crypto";
import { expect, test } from "vitest";
import {
  isFulfilledBy,
  keyBytes,
  keyFromBytes,
  parseKey,
  schemeOf,
  thresholdKey,
} from "../../../runtime/crypto/keys.ts";
import { ed25519Signer, signerFromKeyObject, verifySignature } from "../../../runtime/crypto/signatures.ts";
import { party } from "../../kit/network.ts";

const keys = Array.from({ length: 21 }, (_, index) => party(`member ${index}`).key);
const [a, b, c, d, e, f] = keys;
const invalidKey = expect.objectContaining({ code: "KEY_INVALID" });

test("Ed25519 gives the first test vector of RFC 8032", () => {
  const signer = ed25519Signer(
    Buffer.from("9d61b19deffd5a60ba844af492ec2cc44449c5697b326919703bac031cae7f60", "hex"),
  );
  expect(signer.key).toBe("ed25519:d75a980182b10ab7d54bfed3c964073a0ee172f3daa62325af021a68f707511a");
  expect(Buffer.from(signer.sign(new Uint8Array())).toString("hex")).toMatch(/^e5564300c360ac72.*8e7a100b$/);
});

test("a key of small order, which would accept any message, verifies nothing", () => {
  const identity = Buffer.from(`01${"00".repeat(31)}`, "hex");
  expect(
    verifySignature(keyFromBytes(identity), Buffer.from("x"), Buffer.concat([identity, Buffer.alloc(32)])),
  ).toBe(false);
});

test.each([
  ["ed25519", "ed25519", {}],
  ["p256", "ec", { namedCurve: "P-256" }],
  ["rsa", "rsa", { modulusLength: 2048 }],
])("a %s signature verifies for its own message alone", (scheme, type, options) => {
  const signer = signerFromKeyObject(generateKeyPairSync(type, options).privateKey);
  const signature = signer.sign(Buffer.from("pay"));
  expect(schemeOf(signer.key)).toBe(scheme);
  expect(parseKey(signer.key.toUpperCase())).toBe(signer.key);
  expect(verifySignature(signer.key, Buffer.from("pay"), signature)).toBe(true);
  expect(verifySignature(signer.key, Buffer.from("pay!"), signature)).toBe(false);
  expect(verifySignature(signer.key, Buffer.from("pay"), signature.subarray(1))).toBe(false);
});

test.each([
  ["ec", { namedCurve: "P-384" }],
  ["rsa", { modulusLength: 2040 }],
])("a %s key with %o is refused", (type, options) => {
  expect(() => signerFromKeyObject(generateKeyPairSync(type, options).privateKey)).toThrow(invalidKey);
});

test("a P-256 key that is off its curve verifies nothing", () => {
  expect(verifySignature(parseKey(`p256:02${"ff".repeat(32)}`), Buffer.from("x"), Buffer.alloc(64, 1))).toBe(
    false,
  );
});

test("a threshold key is fulfilled by weight, at every level", () => {
  const key = thresholdKey(3, [a, { key: b, weight: 2 }, { key: thresholdKey(2, [c, d]), weight: 2 }]);
  const fulfilled = (...signers) => isFulfilledBy(key, new Set(signers));
  expect([fulfilled(a, b), fulfilled(a, c, d), fulfilled(b, c, d)]).toEqual([true, true, true]);
  expect([fulfilled(b), fulfilled(a, c), fulfilled(b, c), fulfilled(key)]).toEqual([
    false,
    false,
    false,
    false,
  ]);
});

test("a threshold key has one spelling, whatever the order of its members", () => {
  const key = thresholdKey(1, [a, b]);
  expect(thresholdKey(1, [b, a])).toBe(key);
  const bytes = keyBytes(key);
  const swapped = Buffer.concat([bytes.subarray(0, 3), bytes.subarray(39), bytes.subarray(3, 39)]);
  expect(() => keyFromBytes(swapped)).toThrow(/out of order/);
});

test("a threshold key has up to 20 leaves and 4 levels", () => {
  expect(schemeOf(thresholdKey(1, keys.slice(0, 20)))).toBe("threshold");
  expect(() => thresholdKey(1, [thresholdKey(1, keys.slice(0, 20)), keys[20]])).toThrow(/more than 20/);
  const fourLevels = [b, c, d, e].reduce((inner, key) => thresholdKey(1, [inner, key]), a);
  expect(isFulfilledBy(fourLevels, new Set([a]))).toBe(true);
  expect(() => thresholdKey(1, [fourLevels, f])).toThrow(/4 levels/);
});

test.each([
  ["a leaf twice, at any level", () => thresholdKey(1, [a, thresholdKey(1, [a, b])])],
  ["a threshold of zero", () => thresholdKey(0, [a, b])],
  ["a threshold that cannot be met", () => thresholdKey(3, [a, b])],
  ["a weight of zero", () => thresholdKey(1, [a, { key: b, weight: 0 }])],
  ["one member", () => thresholdKey(1, [a])],
  ["the wrong scheme's name", () => parseKey(a.replace("ed25519", "p256"))],
  ["a short key", () => parseKey("ed25519:00")],
])("%s is refused", (_, make) => {
  expect(make).toThrow(invalidKey);
});
