import { expect, test } from "vitest";
import { sha256 } from "../../../runtime/crypto/hash.ts";
import { thresholdKey } from "../../../runtime/crypto/keys.ts";
import { buildTransaction } from "../../../runtime/ledger/builder.ts";
import { stateRef } from "../../../runtime/ledger/state.ts";
import { alice, bob, notary, state, TestNetwork } from "../../kit/network.ts";

const network = new TestNetwork();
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
