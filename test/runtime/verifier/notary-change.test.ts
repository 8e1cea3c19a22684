import { afterAll, expect, test } from "vitest";
import {
  buildNotaryChange,
  encodeTransaction,
  outputsOf,
  sealTransaction,
  signTransaction,
  thresholdKey,
} from "../../../runtime/index.ts";
import { asksConsentOf } from "../../../runtime/ledger/notary-rules.ts";
import { jsContract } from "../../kit/code.ts";
import { alice, bob, carol, notary, otherNotary, outcome, TestNetwork } from "../../kit/network.ts";

const network = new TestNetwork();
afterAll(() => network.close());

function given(...outputs) {
  const transaction = network.transaction({ outputs });
  network.record(transaction);
  return outputsOf(transaction);
}
const move = (inputs, newNotary = otherNotary.key) =>
  buildNotaryChange({ inputs, newNotary }, network.signedParameters());
const verify = (content, signers = [alice, notary]) =>
  network.verifier.verify(encodeTransaction(signTransaction(sealTransaction(content), signers)));
const outcomeOf = async (...call) => outcome(await verify(...call));

test("a state moves with no code at hand, and is then spent under the new notary alone", async () => {
  const moved = move(given({ data: 7n }));
  expect(await outcomeOf(moved)).toBe("valid");
  const spend = {
    inputs: network.record(moved),
    outputs: [],
    attachments: [await network.install(jsContract(""))],
  };
  expect(outcome(await network.verify(spend))).toBe("NOTARY_MISMATCH");
  expect(
    outcome(await network.verify({ ...spend, notary: otherNotary.key, signers: [alice, otherNotary] })),
  ).toBe("valid");
});

test("every participant signs, and the old notary", async () => {
  const moved = move(given({}, { participants: [alice.key, thresholdKey(1, [bob.key, carol.key])] }));
  expect(await outcomeOf(moved, [alice, carol, notary])).toBe("valid");
  expect(await outcomeOf(moved, [alice, notary])).toBe("MISSING_SIGNATURE");
  expect(await outcomeOf(moved, [alice, carol, otherNotary])).toBe("MISSING_SIGNATURE");
});

test("a notary that is a participant is asked for consent, which notarising does not give", () => {
  expect(asksConsentOf(notary.key, move(given({})))).toBe(false);
  expect(
    asksConsentOf(notary.key, move(given({ participants: [thresholdKey(1, [bob.key, notary.key])] }))),
  ).toBe(true);
});

test("cycles move together, with their links renumbered", async () => {
  const [free, a, b, c] = given({}, { encumbrance: 2 }, { encumbrance: 3 }, { encumbrance: 1 });
  const [x, y] = given({ encumbrance: 1 }, { encumbrance: 0 });
  const moved = move([c, x, a, free, y, b]);
  expect(moved.outputs.map(({ encumbrance }) => encumbrance)).toEqual([2, 4, 5, null, 1, 0]);
  expect(await outcomeOf(moved)).toBe("valid");
  const relinked = (...links) => ({
    ...moved,
    outputs: moved.outputs.map((state, index) => ({ ...state, encumbrance: links[index] ?? null })),
  });
  expect(await outcomeOf(relinked())).toBe("NOTARY_CHANGE_INVALID");
  expect(await outcomeOf(relinked(1, 0, 4, null, 5, 2))).toBe("NOTARY_CHANGE_INVALID");
  expect(() => move([a, b])).toThrow(expect.objectContaining({ code: "ENCUMBRANCE_BROKEN" }));
  expect(await outcomeOf({ ...move([free]), inputs: [a.ref] })).toBe("ENCUMBRANCE_BROKEN");
});

test.each(
  Object.entries({
    contract: "test.Other",
    type: "Other",
    data: 8n,
    participants: [bob.key],
    notary: notary.key,
    constraint: { kind: "zone" },
    files: { "a.txt": { kind: "zone" } },
  }),
)("an output may not differ in its %s", async (part, value) => {
  const moved = move(given({ data: 7n }));
  expect(await verify({ ...moved, outputs: [{ ...moved.outputs[0], [part]: value }] })).toMatchObject({
    code: "NOTARY_CHANGE_INVALID",
    message: expect.stringContaining(`Output 0 differs in its ${part} `),
  });
});

test("nothing may be added or left out", async () => {
  const [input, other] = given({}, {});
  const moved = move([input]);
  for (const change of [
    { outputs: [] },
    { outputs: [...moved.outputs, ...moved.outputs] },
    { inputs: [] },
    { references: [other.ref] },
    { attachments: [await network.install(jsContract(""))] },
    { outputs: [input.state], special: { kind: "notaryChange", notary: notary.key } },
  ])
    expect(await outcomeOf({ ...moved, ...change })).toBe("NOTARY_CHANGE_INVALID");
  expect(await outcomeOf({ ...moved, commands: network.transaction().commands })).toBe(
    "MALFORMED_TRANSACTION",
  );
});

test("the states share one notary, and the new one is listed", async () => {
  expect(await outcomeOf(move(given({}), bob.key))).toBe("UNKNOWN_NOTARY");
  expect(() => move(given({}, { notary: otherNotary.key }), bob.key)).toThrow(
    /Input 1 is not under the notary/,
  );
});
