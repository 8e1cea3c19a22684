import { afterAll, describe, expect, test } from "vitest";
import { signAttachment } from "../../../compiler/signing/sign.ts";
import {
  buildUpgrade,
  encodeTransaction,
  encodeValue,
  outputsOf,
  readAttachment,
  sealTransaction,
  signTransaction,
} from "../../../runtime/index.ts";
import { CONTRACT, codeZip, dataZip, wasmContract } from "../../kit/code.ts";
import { alice, bob, carol, notary, outcome, TestNetwork } from "../../kit/network.ts";

const network = new TestNetwork();
afterAll(() => network.close());

const [accepting, trapping] = [await wasmContract(""), await wasmContract("unreachable")];
const NOTHING = { types: {}, states: {}, commands: {}, tables: [], predecessors: [] };

async function publish({
  signers = [bob],
  module = accepting,
  name = CONTRACT,
  succeeds,
  mappings = {},
  ...options
}) {
  const predecessors = succeeds ? [{ contract: succeeds, states: mappings }] : [];
  const declarations = { [name]: { ...NOTHING, predecessors } };
  const unsigned = await codeZip(module, { names: [name], declarations, ...options });
  const zip = signers.length > 0 ? await signAttachment(unsigned, signers) : unsigned;
  network.upload(zip);
  return readAttachment(zip);
}
const successor = (options) => publish({ version: 2, succeeds: CONTRACT, ...options });
const [v1, v2] = [await publish({ module: trapping }), await successor()];

const pin = ({ id }) => ({ kind: "hash", attachment: id });
const byBob = (minVersion) => ({ kind: "signature", key: bob.key, minVersion });
function given(...outputs) {
  const transaction = network.transaction({
    outputs: outputs.map((each) => ({ constraint: pin(v1), ...each })),
  });
  network.record(transaction);
  return outputsOf(transaction);
}
const upgrade = (inputs, newCode, { old = [v1], parameters, ...draft } = {}) =>
  buildUpgrade({ inputs, newCode, ...draft }, network.signedParameters(parameters), old);
const verify = (content, signers = [alice, notary]) =>
  network.verifier.verify(encodeTransaction(signTransaction(sealTransaction(content), signers)));
const outcomeOf = async (...call) => outcome(await verify(...call));
const refusal = (message) => ({ code: "UPGRADE_INVALID", message: expect.stringMatching(message) });

/** What the builder would make if it checked nothing. */
function forced(old, newCode, input = {}) {
  const [{ ref, state }] = given({ constraint: pin(old), ...input });
  return network.transaction({
    inputs: [ref],
    outputs: [{ ...state, constraint: pin(newCode) }],
    commands: [],
    attachments: [...new Set([old.id, newCode.id])],
    special: { kind: "contractUpgrade", contract: CONTRACT, attachment: newCode.id },
  });
}

test("a pinned state moves without its old code running, and is then spent under the new code alone", async () => {
  const upgraded = upgrade(given({ data: 7n }), v2);
  expect(upgraded.outputs).toMatchObject([{ data: 7n, constraint: pin(v2) }]);
  expect(await outcomeOf(upgraded)).toBe("valid");
  const spend = { inputs: network.record(upgraded), outputs: [] };
  expect(outcome(await network.verify({ ...spend, attachments: [v2.id] }))).toBe("valid");
  expect(outcome(await network.verify({ ...spend, attachments: [v1.id] }))).toBe("CONSTRAINT_FAILED");
});

test("every participant signs, and the notary", async () => {
  const upgraded = upgrade(given({}, { participants: [carol.key] }), v2);
  expect(await outcomeOf(upgraded, [alice, carol, notary])).toBe("valid");
  expect(await outcomeOf(upgraded, [alice, notary])).toBe("MISSING_SIGNATURE");
  expect(await outcomeOf(upgraded, [alice, carol])).toBe("MISSING_SIGNATURE");
});

describe("who may succeed", () => {
  test.each([
    ["unsigned code after unsigned code", { signers: [] }, { signers: [] }, /old code is unsigned/],
    ["signed code after unsigned code", { signers: [] }, {}, /old code is unsigned/],
    ["unsigned code", {}, { signers: [] }, /signed the old code but not the new/],
    ["another's code", {}, { signers: [carol] }, /signed the old code but not the new/],
    ["code by one of two signers", { signers: [bob, carol] }, {}, /signed the old code but not the new/],
    ["the same version", { version: 2 }, {}, /2, is not above 2/],
    ["an earlier version", { version: 3 }, {}, /2, is not above 3/],
  ])("%s needs the zone's listing", async (_, before, after, message) => {
    const [old, next] = [await publish(before), await successor(after)];
    const content = forced(old, next);
    expect(await verify(content)).toMatchObject(refusal(message));
    expect(() => upgrade(given({ constraint: pin(old) }), next, { old: [old] })).toThrow(message);
    const listing = (from, to) => ({
      ...content,
      parameters: network.publish({ successors: { [from.id]: [to.id] } }),
    });
    expect(await outcomeOf(listing(old, next))).toBe("valid");
    expect(await outcomeOf(listing(next, old))).toBe("UPGRADE_INVALID");
  });

  test("the new code must declare the old contract, even where the zone lists it", async () => {
    for (const succeeds of [undefined, "test.Other"]) {
      const next = await successor({ succeeds });
      const parameters = network.publish({ successors: { [v1.id]: [next.id] } });
      expect(await verify({ ...forced(v1, next), parameters })).toMatchObject(refusal(/does not declare/));
    }
  });

  test("the old code must be the states' own, and both must be attached", async () => {
    const [impostor, next] = [await publish({ signers: [carol] }), await successor({ signers: [carol] })];
    expect(await outcomeOf(forced(impostor, next, { constraint: pin(v1) }))).toBe("CONSTRAINT_FAILED");
    const content = forced(v1, v2);
    expect(await outcomeOf({ ...content, attachments: [v2.id] })).toBe("MISSING_CONTRACT");
    expect(await outcomeOf(forced(v2, v2))).toBe("MISSING_CONTRACT");
    expect(await verify({ ...content, attachments: [v1.id] })).toMatchObject(refusal(/not attached/));
    expect(await outcomeOf({ ...content, attachments: [v1.id, v2.id, impostor.id] })).toBe(
      "CONFLICTING_CONTRACT",
    );
  });

  test("a contract may take a new name, but not in another's namespace", async () => {
    const renamed = await successor({ name: "bank.Loan", version: 1 });
    const under = (namespaces) =>
      upgrade(given({}), renamed, { newContract: "bank.Loan", parameters: network.publish({ namespaces }) });
    expect(under({}).outputs[0].contract).toBe("bank.Loan");
    expect(await outcomeOf(under({ bank: bob.key }))).toBe("valid");
    expect(await outcomeOf(under({ bank: carol.key }))).toBe("NAMESPACE_VIOLATION");
    expect(() => upgrade(given({}), renamed)).toThrow(/does not supply test.Contract/);
  });

  test("one attachment may hold a contract and its successor", async () => {
    const both = await successor({ name: "test.Next", names: [CONTRACT, "test.Next"] });
    const upgraded = upgrade(given({ constraint: byBob(1) }), both, {
      newContract: "test.Next",
      old: [both],
    });
    expect(upgraded.attachments).toEqual([both.id]);
    expect(await outcomeOf(upgraded)).toBe("valid");
  });
});

describe("the outputs", async () => {
  const zero = Buffer.from(encodeValue(0n)).toString("hex");
  const mapping = {
    type: "Loan",
    drop: ["note"],
    rename: { a: "b", b: "a", sum: "total" },
    defaults: { paid: zero, note: zero },
  };
  const mapped = await successor({ mappings: { Iou: mapping } });

  test("fields are dropped, renamed at once and filled in, and other types are kept", async () => {
    const upgraded = upgrade(
      given(
        { type: "Iou", data: { a: 1n, b: 2n, sum: 3n, note: "old", constructor: 4n } },
        { type: "Iou", data: { paid: 5n } },
        { type: "Memo", data: { note: "kept" } },
      ),
      mapped,
    );
    expect(upgraded.outputs.map(({ type, data }) => [type, data])).toEqual([
      ["Loan", { b: 1n, a: 2n, total: 3n, note: 0n, paid: 0n, constructor: 4n }],
      ["Loan", { paid: 5n, note: 0n }],
      ["Memo", { note: "kept" }],
    ]);
    expect(await outcomeOf(upgraded)).toBe("valid");
  });

  test.each([
    [{ sum: 1n, total: 2n }, /two of its fields would be named "total"/],
    [[1n], /not a map/],
  ])("data that the mapping cannot convert is refused (%#)", async (data, message) => {
    expect(await verify(forced(v1, mapped, { type: "Iou", data }))).toMatchObject(refusal(message));
  });

  test.each(
    Object.entries({
      contract: "test.Other",
      type: "Other",
      data: 8n,
      participants: [bob.key],
      constraint: byBob(2),
      files: {},
    }),
  )("may not differ in their %s", async (part, value) => {
    const upgraded = upgrade(given({ data: 7n, files: { "a.txt": byBob(1) } }), v2);
    const outputs = [{ ...upgraded.outputs[0], [part]: value }];
    expect(await verify({ ...upgraded, outputs })).toMatchObject(refusal(`differs in its ${part} `));
  });

  test("none may be added or left out, and nothing is referred to", async () => {
    const upgraded = upgrade(given({}), v2);
    const { outputs } = upgraded;
    for (const change of [
      { outputs: [] },
      { outputs: [...outputs, ...outputs] },
      { inputs: [] },
      { references: network.given([{}]) },
    ])
      expect(await outcomeOf({ ...upgraded, ...change })).toBe("UPGRADE_INVALID");
  });

  test("keep their kind of constraint where it accepts the new code, and are otherwise pinned", async () => {
    const stranger = await successor({ signers: [carol] });
    const parameters = network.publish({
      whitelist: { [CONTRACT]: [v1.id, v2.id] },
      successors: { [v1.id]: [stranger.id] },
    });
    const inputs = given({ constraint: byBob(1) }, { constraint: { kind: "zone" } });
    for (const [next, expected] of [
      [v2, [byBob(2), { kind: "zone" }]],
      [stranger, [pin(stranger), pin(stranger)]],
    ]) {
      const upgraded = upgrade(inputs, next, { parameters, old: [v2, v1] });
      expect(upgraded.outputs.map(({ constraint }) => constraint)).toEqual(expected);
      expect(await outcomeOf(upgraded)).toBe("valid");
    }
  });

  test("keep their files: a pin follows the code's own copy, and a file may not be lost", async () => {
    const own = { "rates.csv": "a,b" };
    const old = await publish({ files: own });
    const terms = { id: network.upload(await dataZip({ "terms.txt": "pay" })) };
    const inputs = given({ constraint: pin(old), files: { "rates.csv": pin(old), "terms.txt": pin(terms) } });
    const next = await successor({ files: own });
    const upgraded = upgrade(inputs, next, { old: [old] });
    expect(upgraded.outputs[0].files).toEqual({ "rates.csv": pin(next), "terms.txt": pin(terms) });
    expect(await outcomeOf(upgraded)).toBe("valid");
    expect(await outcomeOf(upgrade(inputs, v2, { old: [old] }))).toBe("FILE_CONSTRAINT_FAILED");
  });

  test("include another contract's states only where they are encumbered, and unchanged", async () => {
    const lock = { contract: "test.Lock", constraint: { kind: "zone" } };
    const [free, locking, locked] = given(lock, { ...lock, encumbrance: 2 }, { encumbrance: 1 });
    const upgraded = upgrade([locked, locking], v2);
    expect(upgraded.outputs).toEqual([
      { ...locked.state, constraint: pin(v2), encumbrance: 1 },
      { ...locking.state, encumbrance: 0 },
    ]);
    expect(await outcomeOf(upgraded)).toBe("valid");
    expect(() => upgrade([locked, locking, free], v2)).toThrow(/Input 2 \(test.Lock\) cannot be upgraded/);
  });
});
