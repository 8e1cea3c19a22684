import { afterAll, expect, test } from "vitest";
import { readAttachment } from "../../../runtime/attachments/read-attachment.ts";
import { sha256 } from "../../../runtime/crypto/hash.ts";
import { thresholdKey } from "../../../runtime/crypto/keys.ts";
import { buildTransaction } from "../../../runtime/ledger/builder.ts";
import { stateRef } from "../../../runtime/ledger/state.ts";
import { encodeTransaction, outputsOf, signTransaction } from "../../../runtime/ledger/transaction.ts";
import { codeZip, dataZip, wasmContract } from "../../kit/code.ts";
import { alice, bob, notary, outcome, state, TestNetwork } from "../../kit/network.ts";

const network = new TestNetwork();
afterAll(() => network.close());
const code = (name, changes = {}) => ({
  id: sha256(name),
  contracts: ["demo.Cash"],
  signers: [],
  version: 1,
  ...changes,
});
const [plain, other] = [code("plain"), code("other")];
const [signed1, signed2] = [
  code("v1", { signers: [bob.key] }),
  code("v2", { signers: [bob.key], version: 2 }),
];
const output = { contract: "demo.Cash", data: null, participants: [alice.key] };
const pinnedTo = ({ id }) => ({ kind: "hash", attachment: id });
const byBob = (minVersion) => ({ kind: "signature", key: bob.key, minVersion });
const coins = (...changes) =>
  changes.map((change, index) => ({
    ref: stateRef(sha256("coins"), index),
    state: state({ ...output, ...change }),
  }));
const build = (draft, available, parameters) =>
  buildTransaction(
    { commands: [], outputs: [output], ...draft },
    network.signedParameters(parameters),
    available,
  );

test("an issue is constrained by signature, else by zone, else by hash", () => {
  const listed = network.publish({ whitelist: { "demo.Cash": [plain.id, signed1.id] } });
  expect(build({}, [signed1], listed).outputs[0].constraint).toEqual(byBob(1));
  expect(build({}, [plain], listed).outputs[0].constraint).toEqual({ kind: "zone" });
  expect(build({}, [plain]).outputs[0]).toMatchObject({ constraint: pinnedTo(plain), notary: notary.key });
});

test("code with two signers needs both from then on", () => {
  const { outputs } = build({}, [code("both", { signers: [alice.key, bob.key] })]);
  expect(outputs[0].constraint.key).toBe(thresholdKey(2, [alice.key, bob.key]));
});

test("an input whose contract has no output gets its code attached", () => {
  const inputs = coins({ constraint: pinnedTo(other) });
  expect(build({ inputs, outputs: [] }, [plain, other]).attachments).toEqual([other.id]);
});

test("coins pinned to two hashes cannot be spent together, and the error names both", () => {
  const inputs = coins({ constraint: pinnedTo(plain) }, { constraint: pinnedTo(other) });
  expect(() => build({ inputs }, [plain, other])).toThrow(
    expect.objectContaining({
      code: "CONFLICTING_CONSTRAINTS",
      message: expect.stringMatching(`${plain.id.slice(0, 12)}.*${other.id.slice(0, 12)}`),
    }),
  );
});

test("coins of two versions under one signer are spent with the newer code, and keep the higher minimum", () => {
  const built = build({ inputs: coins({ constraint: byBob(1) }, { constraint: byBob(2) }) }, [
    signed1,
    plain,
    signed2,
  ]);
  expect(built.attachments).toEqual([signed2.id]);
  expect(built.outputs[0].constraint).toEqual(byBob(2));
});

test("outputs inherit their inputs' file constraints", () => {
  const files = { "holidays.csv": byBob(1) };
  expect(build({ inputs: coins({ constraint: byBob(1), files }) }, [signed1]).outputs[0].files).toEqual(
    files,
  );
});

test("code that is attached by hand wins over a newer version", () => {
  expect(build({ attachments: [signed1.id] }, [signed2, signed1]).attachments).toEqual([signed1.id]);
});

test("missing or unfit code is named", () => {
  expect(() => build({}, [])).toThrow(/No available attachment supplies demo.Cash/);
  expect(() => build({ inputs: coins({ constraint: byBob(2) }) }, [signed1])).toThrow(/from version 2/);
});

test("two builds of one draft have different ids", () => {
  expect(build({}, [plain]).id).not.toBe(build({}, [plain]).id);
});

test("outputs inherit the strictest file constraint, in whichever order the inputs come", () => {
  const under = (...constraints) =>
    coins(...constraints.map((each) => ({ constraint: byBob(1), files: { "holidays.csv": each } })));
  for (const inputs of [under(byBob(2), byBob(1)), under(byBob(1), byBob(2))])
    expect(build({ inputs }, [signed1]).outputs[0].files).toEqual({ "holidays.csv": byBob(2) });
  const inputs = under(byBob(1), { ...byBob(1), key: alice.key });
  expect(() => build({ inputs }, [signed1])).toThrow(
    expect.objectContaining({ code: "CONFLICTING_CONSTRAINTS" }),
  );
  const outputs = [{ ...output, files: { "holidays.csv": pinnedTo(other) } }];
  expect(build({ inputs, outputs }, [signed1]).attachments).toEqual([other.id, signed1.id]);
});

test("an attachment with two contracts is chosen only if it suits both", () => {
  const contracts = ["demo.Cash", "demo.Iou"];
  const [first, second] = [
    { ...signed1, contracts },
    { ...signed2, contracts },
  ];
  const inputs = coins({ constraint: byBob(1) }, { contract: "demo.Iou", constraint: pinnedTo(first) });
  expect(build({ inputs }, [first, second]).attachments).toEqual([first.id]);
});

test("in an owned namespace, the owner's code wins over a stranger's higher version", () => {
  const owned = network.publish({ namespaces: { demo: bob.key } });
  expect(build({}, [code("stranger", { version: 9 }), signed1], owned).attachments).toEqual([signed1.id]);
});

test("a payee who had only version 1 spends with the version 2 that came with the coin", () => {
  const payment = build({}, [signed2]);
  const received = [signed2].filter(({ id }) => payment.attachments.includes(id));
  expect(build({ inputs: outputsOf(payment) }, [signed1, ...received]).attachments).toEqual([signed2.id]);
});

test("code that holds a pinned file is the only version attached", () => {
  const files = { "holidays.csv": pinnedTo(signed1) };
  const inputs = coins({ constraint: byBob(1), files });
  for (const draft of [{ inputs }, { references: inputs }, { outputs: [{ ...output, files }] }])
    expect(build(draft, [signed2, signed1]).attachments).toEqual([signed1.id]);
});

test("another contract's file of the same name does not hide a pinned one", async () => {
  const module = await wasmContract("");
  const calendar = network.upload(await dataZip({ "holidays.csv": "pinned" }));
  const zips = [
    await codeZip(module, { names: ["demo.Cash"] }),
    await codeZip(module, { names: ["demo.Iou"], files: { "holidays.csv": "its own" } }),
  ];
  const [, iou] = zips.map((zip) => network.upload(zip));
  const outputs = [
    { ...output, contract: "demo.Iou", files: { "holidays.csv": pinnedTo({ id: iou }) } },
    { ...output, files: { "holidays.csv": pinnedTo({ id: calendar }) } },
  ];
  const commands = [{ contract: "demo.Cash", name: "Issue", signers: [alice.key] }];
  const built = signTransaction(build({ outputs, commands }, zips.map(readAttachment)), [alice]);
  expect(outcome(await network.verifier.verify(encodeTransaction(built)))).toBe("valid");
});

test("the only code for one contract supplies the others in it, in whichever order the states come", () => {
  const bundle = { ...signed1, contracts: ["demo.Cash", "demo.Iou"] };
  const states = [output, { ...output, contract: "demo.Iou" }];
  for (const outputs of [states, states.toReversed()])
    expect(build({ outputs }, [signed2, bundle]).attachments).toEqual([bundle.id]);
});
