/** Seeds, run counts and mutations. `make fuzz-readers` sets the two variables. */
import fc from "fast-check";
import { expect } from "vitest";
import { IndentureError } from "../../../runtime/errors.ts";

const seed = Number(process.env.FUZZ_SEED ?? 1);
const scale = Number(process.env.FUZZ_SCALE ?? 1);
if (!Number.isSafeInteger(seed) || !(scale >= 1))
  throw new Error("SEED must be a whole number, and SCALE at least 1.");

/** The predicate names each run's outcome. All of `outcomes` must occur, so that no property holds vacuously. */
export function check(runs, arbitrary, outcomes, predicate) {
  const seen = new Set();
  fc.assert(
    fc.property(arbitrary, (input) => void seen.add(predicate(input))),
    { seed, numRuns: Math.ceil(runs * scale) },
  );
  expect([...seen]).toEqual(expect.arrayContaining(outcomes));
}

/** What a reader returns, or undefined where it refuses with one of these codes. Any other error fails the test. */
export function unlessRefused(codes, read) {
  try {
    return read();
  } catch (error) {
    if (error instanceof IndentureError && codes.includes(error.code)) return undefined;
    throw error;
  }
}

const EDGE_BYTES = [0, 1, 0x0b, 0x17, 0x18, 0x1b, 0x40, 0x7f, 0x80, 0x9f, 0xc2, 0xf6, 0xfc, 0xff];
const place = fc.noBias(fc.nat(2 ** 24));
const edit = fc.record({
  kind: fc.noBias(
    fc.constantFrom(
      "set",
      "set",
      "set",
      "flip",
      "flip",
      "step",
      "step",
      "insert",
      "remove",
      "copy",
      "fill",
      "cut",
    ),
  ),
  at: place,
  from: place,
  byte: fc.oneof(fc.noBias(fc.nat(255)), fc.constantFrom(...EDGE_BYTES)),
  length: fc.integer({ min: 1, max: 8 }),
});

export const edits = fc.oneof(fc.tuple(edit), fc.array(edit, { minLength: 1, maxLength: 4 }));

export function applyEdits(original, list) {
  const bytes = [...original];
  for (const { kind, at: anywhere, from, byte, length } of list) {
    if (bytes.length === 0) break;
    const at = anywhere % bytes.length;
    if (kind === "set") bytes[at] = byte;
    if (kind === "flip") bytes[at] ^= 1 << (byte % 8);
    if (kind === "step") bytes[at] = (bytes[at] + (byte % 2 === 0 ? 1 : 255)) % 256;
    if (kind === "insert") bytes.splice(at, 0, byte);
    if (kind === "remove") bytes.splice(at, length);
    if (kind === "copy") bytes.copyWithin(at, from % bytes.length, (from % bytes.length) + length);
    if (kind === "fill") bytes.fill(byte, at, at + length);
    if (kind === "cut") bytes.length = at;
  }
  return Buffer.from(bytes);
}

export const mutated = (originals) =>
  fc.tuple(originals, edits).map(([bytes, list]) => applyEdits(bytes, list));

export const hex = (bytes) => Buffer.from(bytes).toString("hex");
