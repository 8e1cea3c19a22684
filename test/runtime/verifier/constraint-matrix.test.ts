import { afterAll, describe, expect, test } from "vitest";
import { signAttachment } from "../../../compiler/signing/sign.ts";
import { thresholdKey } from "../../../runtime/crypto/keys.ts";
import { CONTRACT, codeZip, dataZip, wasmContract } from "../../kit/code.ts";
import { alice, bob, carol, outcome, TestNetwork } from "../../kit/network.ts";

const network = new TestNetwork();
afterAll(() => network.close());

const PATH = "holidays.csv";
const module = await wasmContract("");
const publish = async (zip, ...signers) =>
  network.upload(signers.length > 0 ? await signAttachment(await zip, signers) : await zip);
const signedBy = (key, minVersion = 1) => ({ kind: "signature", key, minVersion });
const both = thresholdKey(2, [alice.key, bob.key]);
const either = thresholdKey(1, [alice.key, bob.key]);

const plainCode = await publish(codeZip(module));
const signedCode = await publish(codeZip(module, { version: 3 }), alice, bob);
const calendarZip = (text, version = 3) =>
  codeZip(module, { names: ["test.Calendar"], version, files: { [PATH]: text } });
const calendar = await publish(calendarZip("2030-01-01"), alice, bob);
const parameters = network.publish({ whitelist: { [CONTRACT]: [signedCode, calendar] } });
const outcomeOf = async (content) => outcome(await network.verify({ parameters, ...content }));

describe.each([
  ["code", signedCode, [signedCode], (constraint) => ({ constraint })],
  ["a file", calendar, [plainCode, calendar], (constraint) => ({ files: { [PATH]: constraint } })],
])("the matrix for %s", (_, supplier, attachments, constrained) => {
  const kinds = {
    always: { kind: "always" },
    hash: { kind: "hash", attachment: supplier },
    zone: { kind: "zone" },
    signature: signedBy(both, 2),
  };
  const follow = (inputs, outputs) =>
    outcomeOf({
      attachments,
      inputs: network.given(inputs.map(constrained)),
      outputs: outputs.map(constrained),
    });
  const allowed = {
    always: ["always"],
    hash: ["hash"],
    zone: ["hash", "zone", "signature"],
    signature: ["hash", "signature"],
  };
  const cells = Object.keys(kinds).flatMap((input) =>
    Object.keys(kinds).map((output) => [
      input,
      output,
      allowed[input].includes(output) ? "valid" : "CONSTRAINT_WEAKENED",
    ]),
  );

  test.each(cells)("%s then %s is %s", async (input, output, expected) => {
    expect(await follow([kinds[input]], [kinds[output]])).toBe(expected);
  });

  test("a hash cannot give way to another", async () => {
    expect(await follow([kinds.hash], [{ kind: "hash", attachment: plainCode }])).toMatch(
      /CONSTRAINT_FAILED$/,
    );
  });

  test("the zone gives way only to a key that needs every signer, and nobody else", async () => {
    const weighted = (threshold) => thresholdKey(threshold, [{ key: alice.key, weight: 2 }, bob.key]);
    for (const key of [alice.key, either, weighted(2), thresholdKey(2, [alice.key, bob.key, carol.key])])
      expect(await follow([kinds.zone], [signedBy(key)])).toBe("CONSTRAINT_WEAKENED");
    expect(await follow([kinds.zone], [signedBy(weighted(3))])).toBe("valid");
  });

  test("a signature keeps its whole key, and its minVersion may only rise", async () => {
    expect(await follow([signedBy(both, 2)], [signedBy(both, 3)])).toBe("valid");
    expect(await follow([signedBy(both, 2)], [signedBy(both, 1)])).toBe("CONSTRAINT_WEAKENED");
    expect(await follow([signedBy(both, 2)], [signedBy(both, 4)])).toMatch(/CONSTRAINT_FAILED$/);
    for (const [before, after] of [
      [both, either],
      [either, both],
      [both, alice.key],
      [alice.key, bob.key],
    ])
      expect(await follow([signedBy(before)], [signedBy(after)])).toBe("CONSTRAINT_WEAKENED");
  });

  test("every output must follow every input", async () => {
    const { zone, hash, signature } = kinds;
    expect(await follow([zone, signature], [signature, hash])).toBe("valid");
    expect(await follow([zone, signature], [signature, zone])).toBe("CONSTRAINT_WEAKENED");
  });

  test("a reference binds no output", async () => {
    const references = network.given([constrained(kinds.hash)]);
    expect(await outcomeOf({ attachments, references, outputs: [constrained(kinds.zone)] })).toBe("valid");
  });

  test("a contract may have 64 distinct constraints, and not 65", async () => {
    const distinct = (length) =>
      Array.from({ length }, (_, index) =>
        signedBy(thresholdKey(1, [{ key: alice.key, weight: index + 1 }, bob.key])),
      );
    expect(await follow([...distinct(63), ...distinct(63)], [kinds.hash])).toBe("valid");
    expect(await follow(distinct(64), [kinds.hash])).toBe("CONSTRAINT_WEAKENED");
  });
});

describe("file constraints", async () => {
  const files = { [PATH]: signedBy(alice.key, 2) };
  const forged = await publish(dataZip({ [PATH]: "2030-12-25" }));
  const issue = (...attachments) => outcomeOf({ attachments, outputs: [{ files }] });

  test("the file must be there, signed by the right party, and recent enough", async () => {
    expect(await issue(plainCode, calendar)).toBe("valid");
    expect(await issue(plainCode)).toBe("FILE_CONSTRAINT_FAILED");
    const unfit = [
      forged,
      await publish(calendarZip("2030-01-01"), bob),
      await publish(calendarZip("", 1), alice),
    ];
    for (const other of unfit) expect(await issue(plainCode, other)).toBe("FILE_CONSTRAINT_FAILED");
  });

  test("what counts is the copy that the contract would read", async () => {
    expect(await issue(plainCode, calendar, forged)).toBe("valid");
    expect(await issue(plainCode, forged, calendar)).toBe("FILE_CONSTRAINT_FAILED");
    const withOwnCopy = codeZip(module, { version: 2, files: { [PATH]: "2030-06-01" } });
    expect(await issue(calendar, await publish(withOwnCopy))).toBe("FILE_CONSTRAINT_FAILED");
    expect(await issue(forged, await publish(withOwnCopy, alice))).toBe("valid");
  });

  test("those of inputs and references are checked too", async () => {
    const refs = network.given([{ files }]);
    for (const content of [{ inputs: refs, outputs: [] }, { references: refs }]) {
      expect(await outcomeOf({ ...content, attachments: [plainCode, calendar] })).toBe("valid");
      expect(await outcomeOf({ ...content, attachments: [plainCode, forged] })).toBe(
        "FILE_CONSTRAINT_FAILED",
      );
    }
  });

  test("an output may add a path but not drop one, and another contract's outputs are free", async () => {
    const spend = (input, outputs) =>
      outcomeOf({ attachments: [plainCode, calendar], inputs: network.given([input]), outputs });
    expect(await spend({}, [{ files }, {}])).toBe("valid");
    expect(await spend({ files }, [{ files }, {}])).toBe("CONSTRAINT_WEAKENED");
    expect(await spend({ files }, [{ files }, { contract: "test.Calendar" }])).toBe("valid");
  });

  test("a state may constrain 64 files, and not 65", async () => {
    const paths = Array.from({ length: 65 }, (_, index) => `${index}.txt`);
    const attachments = [
      plainCode,
      await publish(dataZip(Object.fromEntries(paths.map((path) => [path, "a"])))),
    ];
    const constraining = (some) => [
      { files: Object.fromEntries(some.map((path) => [path, { kind: "always" }])) },
    ];
    expect(await outcomeOf({ attachments, outputs: constraining(paths.slice(1)) })).toBe("valid");
    expect(await outcomeOf({ attachments, outputs: constraining(paths) })).toBe("MALFORMED_TRANSACTION");
  });
});

test("code in a namespace is signed by the owner of each that holds it, for a reference too", async () => {
  const owned = (namespaces, content) =>
    outcomeOf({ attachments: [signedCode], parameters: network.publish({ namespaces }), ...content });
  expect(await owned({ test: both, [CONTRACT]: bob.key })).toBe("valid");
  expect(await owned({ test: both, [CONTRACT]: carol.key })).toBe("NAMESPACE_VIOLATION");
  expect(await owned({ test: thresholdKey(2, [bob.key, carol.key]) })).toBe("NAMESPACE_VIOLATION");
  const referring = {
    attachments: [signedCode, calendar],
    references: network.given([{ contract: "test.Calendar" }]),
  };
  expect(await owned({ "test.Calendar": carol.key }, referring)).toBe("NAMESPACE_VIOLATION");
});
