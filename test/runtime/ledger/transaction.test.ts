import { createHash } from "node:crypto";
import { expect, test } from "vitest";
import { sha256 } from "../../../runtime/crypto/hash.ts";
import { openParameters } from "../../../runtime/ledger/parameters.ts";
import { isValidSignature } from "../../../runtime/ledger/signature.ts";
import { stateRef } from "../../../runtime/ledger/state.ts";
import {
  decodeTransaction,
  dependenciesOf,
  encodeTransaction,
  sealTransaction,
  signTransaction,
} from "../../../runtime/ledger/transaction.ts";
import { Instant } from "../../../runtime/values/time.ts";
import { alice, bob, root, state, TestNetwork } from "../../kit/network.ts";

const network = new TestNetwork();
const ref = (index) => stateRef(sha256("earlier"), index);
const full = network.transaction({
  inputs: [ref(0), ref(1), ref(2)],
  references: [ref(3)],
  outputs: [
    {
      data: { amount: 5n },
      encumbrance: 1,
      files: { "a.csv": { kind: "signature", key: bob.key, minVersion: 2 } },
    },
    { constraint: { kind: "hash", attachment: sha256("code") }, data: "x".repeat(5000) },
  ],
  attachments: [sha256("code")],
  timeWindow: { from: null, until: new Instant(1000) },
});

test("a transaction reads back whole from its blob", () => {
  const blob = encodeTransaction(full);
  const decoded = decodeTransaction(blob);
  expect({ ...decoded, signatures: new Set(decoded.signatures) }).toEqual({
    ...full,
    signatures: new Set(full.signatures),
  });
  expect(encodeTransaction(decoded)).toEqual(blob);
  expect(dependenciesOf(blob)).toEqual({ parameters: full.parameters, states: [0, 1, 2, 3].map(ref) });
});

test("the id is the Merkle root that the format describes", () => {
  const hash = (...parts) =>
    createHash("sha256")
      .update(Buffer.concat(parts.map((part) => Buffer.from(part))))
      .digest();
  const rootOf = (leaves) => {
    if (leaves.length <= 1) return leaves[0] ?? Buffer.alloc(32);
    const split = 2 ** Math.ceil(Math.log2(leaves.length) - 1);
    return hash([2], rootOf(leaves.slice(0, split)), rootOf(leaves.slice(split)));
  };
  const roots = full.components.map((members, group) =>
    rootOf(
      members.map((bytes, index) =>
        hash([1, group, 0, 0, 0, index], hash([0, group, 0, 0, 0, index], full.salt), bytes),
      ),
    ),
  );
  expect(full.id).toBe(hash([3], ...roots).toString("hex"));
});

test("every part of the content changes the id, and signatures do not", () => {
  const variants = [
    {},
    { salt: Buffer.alloc(32) },
    { inputs: [ref(1), ref(0), ref(2)] },
    { inputs: [ref(0), ref(1), ref(2), ref(2)] },
    { inputs: [ref(0), ref(1)], references: [ref(2), ref(3)] },
    { outputs: [state()] },
    { commands: [{ ...full.commands[0], signers: [bob.key] }] },
    { commands: [{ ...full.commands[0], data: 1n }] },
    { attachments: [] },
    { notary: null },
    { timeWindow: { from: new Instant(1000), until: null } },
    { parameters: sha256("other") },
    { special: { kind: "notaryChange", notary: bob.key } },
  ];
  expect(new Set(variants.map((change) => sealTransaction({ ...full, ...change }).id)).size).toBe(
    variants.length,
  );
  expect(decodeTransaction(encodeTransaction(signTransaction(full, [bob]))).id).toBe(full.id);
});

test("a signature serves its own domain alone", () => {
  const [signature] = full.signatures;
  expect(isValidSignature(signature, "transaction", full.id)).toBe(true);
  expect(isValidSignature(signature, "network parameters", full.id)).toBe(false);
});

test("a blob cut short anywhere is malformed", () => {
  const blob = encodeTransaction(network.transaction());
  for (let length = 0; length < blob.length; length++) {
    expect(() => decodeTransaction(blob.subarray(0, length))).toThrow(
      expect.objectContaining({ code: "MALFORMED_TRANSACTION" }),
    );
  }
});

test("a blob of another kind, or a later format, is named as such", () => {
  expect(() => decodeTransaction(network.signedParameters().blob)).toThrow(/its kind is network parameters/);
  const later = Buffer.from(encodeTransaction(full)).fill(2, 5, 6);
  expect(() => decodeTransaction(later)).toThrow(expect.objectContaining({ code: "UNSUPPORTED_VERSION" }));
});

test("parameters open only under the root that signed them", () => {
  const signed = network.signedParameters();
  expect(openParameters(signed.blob, root.key)).toEqual(signed);
  expect(() => openParameters(signed.blob, alice.key)).toThrow(/not signed by the root/);
  expect(() => network.publish({ maxGas: 0 })).toThrow(
    expect.objectContaining({ code: "PARAMETERS_INVALID" }),
  );
});
