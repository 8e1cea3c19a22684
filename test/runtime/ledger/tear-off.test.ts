import fc from "fast-check";
import { describe, expect, test } from "vitest";
import {
  addSignatures,
  commandsToSign,
  decodeTearOff,
  encodeNotaryTearOff,
  encodeOracleTearOff,
  encodeTearOff,
  encodeValue,
  Instant,
  notaryViewOf,
  sha256,
  signTearOff,
  thresholdKey,
} from "../../../runtime/index.ts";
import { GROUPS } from "../../../runtime/ledger/components.ts";
import { groupRoot, leavesOfGroup } from "../../../runtime/ledger/merkle.ts";
import { isValidSignature } from "../../../runtime/ledger/signature.ts";
import { stateRef } from "../../../runtime/ledger/state.ts";
import { alice, bob, carol, notary, TestNetwork } from "../../kit/network.ts";

const network = new TestNetwork();
const refs = (name, length) => Array.from({ length }, (_, index) => stateRef(sha256(name), index));
const refusal = (code, message = "") =>
  expect.objectContaining({ code, message: expect.stringMatching(message) });
const bytesOf = (digest) => Buffer.from(digest, "latin1");

const anyTearOff = fc
  .record({
    sizes: fc.array(fc.nat(7), { minLength: 4, maxLength: 4 }),
    masks: fc.array(fc.oneof(fc.nat(127), fc.constantFrom(0, 127)), { minLength: 10, maxLength: 10 }),
  })
  .map(({ sizes: [inputs, references, outputs, commands], masks }) => {
    const transaction = network.transaction({
      inputs: refs("inputs", inputs),
      references: refs("references", references),
      outputs: Array.from({ length: outputs }, (_, index) => ({ data: `output ${index}` })),
      commands: Array.from({ length: commands }, (_, index) => ({ name: `Command ${index}` })),
      signers: [],
    });
    const picks = masks.map((mask) => (_, position) => ((mask >> position) & 1) === 1);
    const selection = Object.fromEntries(GROUPS.map((group, index) => [group, picks[index]]));
    return { transaction, selection, blob: Buffer.from(encodeTearOff(transaction, selection)) };
  });

test("a tear-off shows what was picked, says which groups are whole, and holds nothing else", () => {
  fc.assert(
    fc.property(anyTearOff, ({ transaction, selection, blob }) => {
      const tearOff = decodeTearOff(blob);
      expect(tearOff.id).toBe(transaction.id);
      for (const [number, group] of GROUPS.entries()) {
        const all = [...transaction.components[number].keys()];
        const picked = all.filter((position) => selection[group](null, position));
        expect([...tearOff[group].shown.keys()]).toEqual(picked);
        expect(tearOff[group].whole).toBe(picked.length === all.length);
      }
      for (const [position, output] of transaction.outputs.entries()) {
        const isPicked = selection.outputs(null, position);
        expect(tearOff.outputs.shown.get(position)).toEqual(isPicked ? output : undefined);
        expect(blob.includes(output.data)).toBe(isPicked);
      }
      expect(blob.includes(transaction.salt)).toBe(false);
    }),
  );
});

test("a tear-off with any byte changed, added or taken away is refused", () => {
  const edit = fc.tuple(
    fc.nat(),
    fc.constantFrom("change", "add", "remove"),
    fc.integer({ min: 1, max: 255 }),
  );
  fc.assert(
    fc.property(anyTearOff, fc.array(edit, { minLength: 20, maxLength: 20 }), ({ blob }, edits) => {
      for (const [place, kind, byte] of edits) {
        const at = place % blob.length;
        const middle = { change: [blob[at] ^ byte], add: [blob[at], byte], remove: [] }[kind];
        const edited = Buffer.concat([blob.subarray(0, at), Buffer.from(middle), blob.subarray(at + 1)]);
        expect(() => decodeTearOff(edited)).toThrow(
          refusal(expect.stringMatching(/^(TEAR_OFF_INVALID|UNSUPPORTED_VERSION)$/)),
        );
      }
    }),
  );
});

test("a tear-off may have as many bytes as its limit, and no more", () => {
  const blob = encodeTearOff(network.transaction(), { outputs: true });
  expect(decodeTearOff(blob, blob.length).outputs.whole).toBe(true);
  expect(() => decodeTearOff(blob, blob.length - 1)).toThrow(refusal("TEAR_OFF_INVALID", "limit"));
});

describe("a notary's tear-off", () => {
  const content = {
    inputs: refs("inputs", 3),
    references: refs("references", 1),
    timeWindow: { from: null, until: new Instant(5) },
  };
  const transaction = network.transaction({ ...content, outputs: [{ data: "a secret" }], signers: [] });
  const everything = { inputs: true, references: true, timeWindow: true, notary: true, parameters: true };
  const viewOf = (blob) => notaryViewOf(decodeTearOff(blob));

  test("shows what the notary commits, and its signature serves the whole transaction", () => {
    const blob = Buffer.from(encodeNotaryTearOff(transaction));
    const view = viewOf(blob);
    expect(view).toEqual({
      ...content,
      id: transaction.id,
      notary: notary.key,
      parameters: network.parameters,
    });
    expect(blob.includes("a secret")).toBe(false);
    const [signature] = addSignatures(transaction, [signTearOff(view, notary)]).signatures;
    expect(isValidSignature(signature, "transaction", transaction.id)).toBe(true);
  });

  test("proves that there is no reference and no window", () => {
    const view = viewOf(encodeNotaryTearOff(network.transaction({ inputs: content.inputs })));
    expect(view).toMatchObject({ references: [], timeWindow: null });
  });

  test.each(Object.keys(everything))("may not hide any of the group %s", (group) => {
    const blob = encodeTearOff(transaction, { ...everything, [group]: (_, position) => position > 0 });
    expect(() => viewOf(blob)).toThrow(refusal("TEAR_OFF_INCOMPLETE", group));
  });

  test("cannot pass off fewer inputs, reordered ones or references as the whole of the inputs", () => {
    const blob = Buffer.from(encodeNotaryTearOff(transaction));
    const start = blob.indexOf(transaction.components[1][0]) - 36;
    const itemBytes = 35 + transaction.components[1][0].length;
    const item = (offset) => blob.subarray(start + offset, start + offset + itemBytes);
    const [first, second, third] = [0, 1, 2].map((index) => item(1 + index * itemBytes));
    const reference = item(2 + 3 * itemBytes);
    const withInputs = (...items) =>
      Buffer.concat([
        blob.subarray(0, start),
        Buffer.of(0x80 + items.length),
        ...items,
        blob.subarray(start + 1 + 3 * itemBytes),
      ]);
    expect(withInputs(first, second, third)).toEqual(blob);
    for (const items of [
      [],
      [first, second],
      [second, first, third],
      [first, second, third, third],
      [reference],
    ])
      expect(() => viewOf(withInputs(...items))).toThrow(refusal("TEAR_OFF_INVALID", "is not part of"));
    const root = groupRoot(leavesOfGroup(transaction.salt, 1, transaction.components[1]));
    expect(() => viewOf(withInputs(encodeValue(bytesOf(root))))).toThrow(
      refusal("TEAR_OFF_INVALID", "as its root"),
    );
  });

  test.each([
    [{ inputs: refs("a", 1), references: refs("a", 1) }, "twice"],
    [{ inputs: refs("a", 10_000), references: refs("b", 1) }, "limit is 10000"],
    [{ notary: null }, "no notary"],
  ])("of a malformed transaction is refused (%#)", (malformed, message) => {
    const blob = encodeNotaryTearOff(network.transaction(malformed));
    expect(() => viewOf(blob)).toThrow(refusal("TEAR_OFF_INVALID", message));
  });
});

describe("an oracle's tear-off", () => {
  const oracle = carol.key;
  const commands = [
    { name: "Private" },
    { name: "Fix", data: 5n, signers: [alice.key, oracle] },
    { name: "Either", signers: [thresholdKey(1, [bob.key, oracle])] },
  ];
  const transaction = network.transaction({ commands });
  const asked = (blob) => commandsToSign(decodeTearOff(blob), oracle);

  test("shows each command that its signature counts towards, and no other", () => {
    const blob = Buffer.from(encodeOracleTearOff(transaction, oracle));
    expect(asked(blob)).toEqual(transaction.commands.slice(1));
    expect(blob.includes("Private")).toBe(false);
  });

  test.each([
    [{ commands: ({ name }) => name === "Fix" }, "hides command 2"],
    [{ signers: (_, position) => position < 2 }, "signers"],
    [{ notary: undefined }, "notary"],
  ])("may not hide one (%#)", (hidden, message) => {
    const blob = encodeTearOff(transaction, { commands: true, signers: true, notary: true, ...hidden });
    expect(() => asked(blob)).toThrow(refusal("TEAR_OFF_INCOMPLETE", message));
  });

  test.each([
    ["notarisation", { commands, notary: oracle }],
    ["notary change", { commands: [], special: { kind: "notaryChange", notary: bob.key } }],
    ["no command", {}],
  ])("gets no signature for anything else: %s", (what, content) => {
    const blob = encodeOracleTearOff(network.transaction(content), oracle);
    expect(() => asked(blob)).toThrow(refusal("TEAR_OFF_INVALID", what.replace("ation", "e")));
  });
});
