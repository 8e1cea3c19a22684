import * as cborg from "cborg";
import fc from "fast-check";
import { expect, test } from "vitest";
import { sha256 } from "../../../runtime/crypto/hash.ts";
import {
  decodeParametersUnsafe,
  openParameters,
  signParameters,
} from "../../../runtime/ledger/parameters.ts";
import { decodeState, encodeState, stateRef } from "../../../runtime/ledger/state.ts";
import {
  decodeTransaction,
  dependenciesOf,
  encodeTransaction,
  sealTransaction,
} from "../../../runtime/ledger/transaction.ts";
import { Instant } from "../../../runtime/values/time.ts";
import { isList, isMap, isTagged } from "../../../runtime/values/value.ts";
import { decodeValue, encodeValue } from "../../../runtime/values/value-codec.ts";
import { bob, root, TestNetwork } from "../../kit/network.ts";
import { ledgerValue } from "../../kit/values.ts";
import { check, hex, mutated, unlessRefused } from "./fuzzing.ts";

const BOTH = ["accepted", "refused"];
const HEADER_BYTES = 6;

/** Splits bytes into items with cborg's strict tokenizer, which refuses long heads and indefinite lengths. */
function cborgTokens(bytes) {
  const tokenizer = new cborg.Tokenizer(bytes, { strict: true, allowIndefinite: false, allowBigInt: true });
  const tokens = [];
  for (let wanted = 1; wanted > 0; wanted--) {
    const token = tokenizer.next();
    wanted +=
      { array: token.value, map: 2 * Number(token.type.name === "map" && token.value), tag: 1 }[
        token.type.name
      ] ?? 0;
    tokens.push(token);
  }
  expect(tokenizer.done()).toBe(true);
  return tokens;
}

/** A value that has no tags, in the form that cborg writes. */
function forCborg(value) {
  if (isTagged(value)) throw new Error("The value has a tag.");
  if (isList(value)) return value.map(forCborg);
  return isMap(value) ? new Map(Object.entries(value).map(([key, item]) => [key, forCborg(item)])) : value;
}

test("bytes that read as a value are its one encoding, and cborg agrees", () => {
  const inputs = fc.oneof(mutated(ledgerValue.map(encodeValue)), fc.uint8Array({ maxLength: 12 }));
  check(5000, inputs, [...BOTH, "tagged"], (bytes) => {
    const value = unlessRefused(["MALFORMED_ENCODING"], () => decodeValue(bytes));
    if (value === undefined) return "refused";
    expect(hex(encodeValue(value))).toBe(hex(bytes));
    if (cborgTokens(bytes).some(({ type }) => type.name === "tag")) return "tagged";
    expect(hex(cborg.encode(forCborg(value), cborg.rfc8949EncodeOptions))).toBe(hex(bytes));
    return "accepted";
  });
});

const network = new TestNetwork();
const code = sha256("code");
const transactions = [
  network.transaction(),
  network.transaction({
    inputs: [stateRef(code, 0), stateRef(code, 300)],
    references: [stateRef(code, 1)],
    outputs: [
      {
        data: { a: [5n, "é"] },
        encumbrance: 1,
        files: { "a.csv": { kind: "signature", key: bob.key, minVersion: 2 } },
      },
      { type: "Note", constraint: { kind: "hash", attachment: code } },
    ],
    attachments: [code],
    timeWindow: { from: new Instant(0), until: new Instant(1000) },
  }),
];

test("bytes that read as a transaction are its one encoding, and name the same dependencies to both readers", () => {
  const codes = ["MALFORMED_TRANSACTION", "UNSUPPORTED_VERSION"];
  check(3000, mutated(fc.constantFrom(...transactions.map(encodeTransaction))), BOTH, (blob) => {
    const dependencies = unlessRefused(codes, () => dependenciesOf(blob));
    const read = unlessRefused(codes, () => decodeTransaction(blob));
    if (read === undefined) return "refused";
    const resealed = { ...sealTransaction(read), signatures: read.signatures };
    expect([resealed.id, hex(encodeTransaction(resealed))]).toEqual([read.id, hex(blob)]);
    expect(dependencies).toEqual({
      parameters: read.parameters,
      states: [...read.inputs, ...read.references],
    });
    cborgTokens(blob.subarray(HEADER_BYTES));
    return "accepted";
  });
});

test("bytes that read as a state are its one encoding", () => {
  const states = transactions.flatMap(({ outputs }) => outputs.map((output) => encodeState(output)));
  check(2000, mutated(fc.constantFrom(...states)), BOTH, (blob) => {
    const state = unlessRefused(["MALFORMED_ENCODING", "UNSUPPORTED_VERSION"], () => decodeState(blob));
    if (state === undefined) return "refused";
    expect(hex(encodeState(state))).toBe(hex(blob));
    cborgTokens(blob.subarray(HEADER_BYTES));
    return "accepted";
  });
});

test("bytes that read as parameters are their one encoding, and a change loses the root's signature", () => {
  const original = network.signedParameters(
    network.publish({
      whitelist: { "a.B": [code] },
      successors: { [code]: [code] },
      namespaces: { "a.b": bob.key },
    }),
  );
  const codes = ["PARAMETERS_INVALID", "UNSUPPORTED_VERSION"];
  check(1000, mutated(fc.constant(original.blob)), BOTH, (blob) => {
    const read = unlessRefused(codes, () => decodeParametersUnsafe(blob));
    if (read === undefined) return "refused";
    expect(signParameters(read.parameters, root).hash).toBe(read.hash);
    expect(unlessRefused(codes, () => openParameters(blob, root.key)) !== undefined).toBe(
      blob.equals(original.blob),
    );
    cborgTokens(blob.subarray(HEADER_BYTES));
    return "accepted";
  });
});
