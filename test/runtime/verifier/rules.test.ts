import { generateKeyPairSync } from "node:crypto";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { sha256 } from "../../../runtime/crypto/hash.ts";
import { thresholdKey } from "../../../runtime/crypto/keys.ts";
import { signerFromKeyObject } from "../../../runtime/crypto/signatures.ts";
import { stateRef } from "../../../runtime/ledger/state.ts";
import { encodeTransaction } from "../../../runtime/ledger/transaction.ts";
import { Instant } from "../../../runtime/values/time.ts";
import { CONTRACT, dataZip, jsContract } from "../../kit/code.ts";
import { alice, bob, carol, notary, otherNotary, outcome, party, TestNetwork } from "../../kit/network.ts";

const network = new TestNetwork();
const MIB = 1024 * 1024;
const unknownRefs = (count) =>
  Array.from({ length: count }, (_, index) => stateRef(sha256("nowhere"), index));
const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
let code;
let rival;

const verify = (content, options) => network.verify({ attachments: [code], ...content }, options);
const outcomeOf = async (content, options) => outcome(await verify(content, options));

beforeAll(async () => {
  code = await network.install(jsContract(""));
  rival = await network.install(jsContract("/* other code under the same name */"));
});
afterAll(() => network.close());

describe("shape", () => {
  const [ref] = network.given([{}]);
  test.each([
    [
      "an output without a participant",
      () => ({ outputs: [{ participants: [] }] }),
      /Output 0 has no participant/,
    ],
    ["neither an input nor an output", () => ({ outputs: [] }), /neither/],
    ["no command", () => ({ commands: [] }), /no command/],
    ["a command without a signer", () => ({ commands: [{}, { signers: [] }] }), /Command 1 has no signer/],
    ["an input twice", () => ({ inputs: [ref, ref] }), /twice/],
    ["a state as input and reference", () => ({ inputs: [ref], references: [ref] }), /twice/],
    ["an attachment twice", () => ({ attachments: [code, code] }), /twice/],
    ["an input without a notary", () => ({ inputs: [ref], notary: null }), /must name a notary/],
    [
      "a window without a notary",
      () => ({ timeWindow: { from: new Instant(0), until: null }, notary: null }),
      /notary/,
    ],
    [
      "an empty window",
      () => ({ timeWindow: { from: new Instant(5), until: new Instant(5) } }),
      /holds no instant/,
    ],
    ["a window open at both ends", () => ({ timeWindow: { from: null, until: null } }), /both ends/],
    [
      "a contract name with a space",
      () => ({ outputs: [{ contract: "my contract" }] }),
      /not a contract name/,
    ],
    [
      "10,001 inputs and references",
      () => ({ inputs: unknownRefs(10_000), references: [ref] }),
      /limit is 10000/,
    ],
    ["65 attachments", () => ({ attachments: times(65, (index) => sha256(`${index}`)) }), /limit is 64/],
    ["257 signatures", () => ({ signers: times(257, (index) => party(`${index}`)) }), /limit is 256/],
    [
      "more than maxTransactionSize",
      () => ({ outputs: [{ data: Buffer.alloc(4 * MIB) }] }),
      /maxTransactionSize is 4194304/,
    ],
    [
      "more than a lower maxTransactionSize",
      () => ({ parameters: network.publish({ maxTransactionSize: 200 }) }),
      /is 200/,
    ],
  ])("%s is malformed", async (_, content, message) => {
    expect(await verify(content())).toMatchObject({
      verdict: "invalid",
      code: "MALFORMED_TRANSACTION",
      message: expect.stringMatching(message),
      gas: 0,
    });
  });

  test("each count is allowed at its limit", async () => {
    const data = await Promise.all(
      times(63, async (index) => network.upload(await dataZip({ "a.txt": `${index}` }))),
    );
    const signers = [alice, ...times(255, (index) => party(`${index}`))];
    expect(await outcomeOf({ attachments: [code, ...data], signers })).toBe("valid");
    expect(await outcomeOf({ inputs: network.given(times(10_000, () => ({}))) })).toBe("valid");
  });

  test("bytes that are no transaction are malformed, with no id", async () => {
    expect(await network.verifier.verify(Buffer.from("hello"))).toMatchObject({
      code: "MALFORMED_TRANSACTION",
      id: null,
    });
  });

  test("an RSA key cannot stand for a party", async () => {
    const { key } = signerFromKeyObject(generateKeyPairSync("rsa", { modulusLength: 2048 }).privateKey);
    expect(
      (await verify({ outputs: [{ participants: [thresholdKey(1, [key, bob.key])] }] })).message,
    ).toMatch(/RSA/);
  });
});

describe("resolution", () => {
  test.each([
    ["an attachment", () => ({ attachments: [code, sha256("absent")] }), sha256("absent")],
    ["an input", () => ({ inputs: unknownRefs(1) }), unknownRefs(1)[0]],
    ["a reference", () => ({ references: unknownRefs(1) }), unknownRefs(1)[0]],
    ["the parameters", () => ({ parameters: sha256("absent") }), sha256("absent")],
    [
      "the root's signature on the parameters",
      () => ({ parameters: network.publish({ epoch: 77 }, bob) }),
      "root",
    ],
  ])("without %s, the verdict is undecided", async (_, content, named) => {
    expect(await verify(content())).toMatchObject({
      verdict: "undecided",
      code: "MISSING_DEPENDENCY",
      message: expect.stringContaining(named),
    });
  });

  test("the same transaction is valid once its attachment arrives", async () => {
    const zip = await dataZip({ "late.txt": "here" });
    const blob = encodeTransaction(network.transaction({ attachments: [code, sha256(zip)] }));
    expect(outcome(await network.verifier.verify(blob))).toBe("MISSING_DEPENDENCY");
    network.upload(zip);
    expect(outcome(await network.verifier.verify(blob))).toBe("valid");
  });

  test("a later profile or platform is undecided, not invalid", async () => {
    for (const change of [{ profile: 2 }, { minimumPlatformVersion: 2 }]) {
      expect(await verify({ parameters: network.publish(change) })).toMatchObject({
        verdict: "undecided",
        code: "UNSUPPORTED_VERSION",
      });
    }
  });

  test("resolved states may take 16 MiB and no more", async () => {
    const sized = (sizeBytes) => network.given([{ data: Buffer.alloc(sizeBytes) }])[0];
    const overhead = network.source.states([sized(MIB)])[0].blob.length - MIB;
    const three = times(3, () => sized(4 * MIB - overhead));
    expect(await outcomeOf({ references: [...three, sized(4 * MIB - overhead)] })).toBe("valid");
    expect(await outcomeOf({ references: [...three, sized(4 * MIB - overhead + 1)] })).toBe(
      "TRANSACTION_TOO_LARGE",
    );
  });

  test("a broken zip makes the transaction invalid, with the same gas once it is cached", async () => {
    const content = { attachments: [code, network.upload(Buffer.from("not a zip"))] };
    const [first, second] = [await verify(content), await verify(content)];
    expect(first).toMatchObject({ verdict: "invalid", code: "ATTACHMENT_MALFORMED" });
    expect({ ...second, id: first.id }).toEqual(first);
  });

  test("file types follow the transaction's own parameters", async () => {
    const attachments = [code, network.upload(await dataZip({ "rates.csv": "a,b" }))];
    expect(await outcomeOf({ attachments })).toBe("valid");
    expect(
      await outcomeOf({ attachments, parameters: network.publish({ fileTypes: ["code", "json"] }) }),
    ).toBe("ATTACHMENT_TYPE_REFUSED");
    expect(await outcomeOf({ attachments })).toBe("valid");
  });
});

describe("parameters", () => {
  test("the epoch may follow a dependency's, but not precede it", async () => {
    const parameters = network.publish({ epoch: 2 });
    expect(await outcomeOf({ inputs: network.given([{}]), parameters })).toBe("valid");
    expect(await outcomeOf({ references: network.given([{}], { parameters }) })).toBe("STALE_PARAMETERS");
  });

  test("every notary named must be listed", async () => {
    expect(await outcomeOf({ notary: bob.key })).toBe("UNKNOWN_NOTARY");
    expect(await outcomeOf({ outputs: [{}, { notary: bob.key }] })).toBe("UNKNOWN_NOTARY");
  });
});

describe("signatures", () => {
  test("a signature over another transaction is bad, even from a key that nobody needs", async () => {
    const transaction = network.transaction({ attachments: [code] });
    const signatures = [...transaction.signatures, ...network.transaction({ signers: [bob] }).signatures];
    expect(outcome(await network.verifier.verify(encodeTransaction({ ...transaction, signatures })))).toBe(
      "BAD_SIGNATURE",
    );
  });

  test("every signer of every command must sign", async () => {
    const commands = [{}, { signers: [alice.key, bob.key] }];
    expect(await verify({ commands })).toMatchObject({
      code: "MISSING_SIGNATURE",
      message: expect.stringMatching(/^Command 1/),
    });
    expect(await outcomeOf({ commands, signers: [alice, bob] })).toBe("valid");
  });

  test("the notary must sign for inputs, references and time windows alone", async () => {
    const refs = network.given([{}]);
    expect(await outcomeOf({ signers: [alice] })).toBe("valid");
    for (const content of [
      { inputs: refs },
      { references: refs },
      { timeWindow: { from: new Instant(0), until: null } },
    ]) {
      expect(await outcomeOf({ ...content, signers: [alice] })).toBe("MISSING_SIGNATURE");
    }
  });

  test("a threshold signer is fulfilled by enough members, of either scheme", async () => {
    const hardware = signerFromKeyObject(generateKeyPairSync("ec", { namedCurve: "P-256" }).privateKey);
    const commands = [{ signers: [thresholdKey(2, [hardware.key, bob.key, carol.key])] }];
    expect(await outcomeOf({ commands, signers: [hardware, carol] })).toBe("valid");
    expect(await outcomeOf({ commands, signers: [hardware, alice] })).toBe("MISSING_SIGNATURE");
  });

  test("a draft with the notary excused costs what it will once signed, and excuses nobody else", async () => {
    const inputs = network.given([{}]);
    const draft = await verify({ inputs, signers: [alice] }, { excusedKeys: [notary.key] });
    expect(draft).toMatchObject({ verdict: "valid", gas: (await verify({ inputs })).gas });
    expect(await outcomeOf({ inputs, signers: [] }, { excusedKeys: [notary.key] })).toBe("MISSING_SIGNATURE");
  });
});

describe("notaries", () => {
  test("inputs, references and the outputs beside them share the transaction's notary", async () => {
    const [here, elsewhere] = network.given([{}, { notary: otherNotary.key }]);
    expect(await outcomeOf({ inputs: [here, elsewhere] })).toBe("NOTARY_MISMATCH");
    expect(await outcomeOf({ references: [elsewhere] })).toBe("NOTARY_MISMATCH");
    expect(await outcomeOf({ inputs: [here], outputs: [{ notary: otherNotary.key }] })).toBe(
      "NOTARY_MISMATCH",
    );
  });

  test("an issue may name any listed notary for its outputs", async () => {
    expect(await outcomeOf({ outputs: [{}, { notary: otherNotary.key }] })).toBe("valid");
  });
});

describe("encumbrances", () => {
  const linked = (...links) => links.map((encumbrance) => ({ encumbrance }));

  test.each([
    [[1, 0], "valid"],
    [[2, 0, 1, null, 5, 4], "valid"],
    [[0], "ENCUMBRANCE_BROKEN"],
    [[1], "ENCUMBRANCE_BROKEN"],
    [[1, null], "ENCUMBRANCE_BROKEN"],
    [[1, 2, 1], "ENCUMBRANCE_BROKEN"],
  ])("the links %j are %s", async (links, expected) => {
    expect(await outcomeOf({ outputs: linked(...links) })).toBe(expected);
  });

  test("a cycle stays under one notary", async () => {
    expect(
      await outcomeOf({ outputs: [{ encumbrance: 1 }, { encumbrance: 0, notary: otherNotary.key }] }),
    ).toBe("ENCUMBRANCE_BROKEN");
  });

  test("a cycle is spent whole, though part of it may be referred to", async () => {
    const cycle = network.given(linked(1, 2, 0));
    expect(await outcomeOf({ inputs: cycle })).toBe("valid");
    expect(await outcomeOf({ inputs: cycle.slice(0, 2), references: cycle.slice(2) })).toBe(
      "ENCUMBRANCE_BROKEN",
    );
    expect(await outcomeOf({ references: cycle.slice(2) })).toBe("valid");
  });
});

describe("code", () => {
  const pinnedTo = (attachment) => ({ constraint: { kind: "hash", attachment } });

  test("exactly one attachment supplies each contract, even if the node holds others", async () => {
    expect(await outcomeOf({ attachments: [] })).toBe("MISSING_CONTRACT");
    expect(await outcomeOf({ references: network.given([{ contract: "test.Other" }]) })).toBe(
      "MISSING_CONTRACT",
    );
    expect(await outcomeOf({ attachments: [code, rival] })).toBe("CONFLICTING_CONTRACT");
  });

  test("swapped code fails the hash constraint of an input, a reference or an output", async () => {
    const refs = network.given([pinnedTo(code)]);
    expect(await outcomeOf({ inputs: refs, outputs: [pinnedTo(code)] })).toBe("valid");
    for (const content of [
      { inputs: refs, outputs: [] },
      { references: refs },
      { outputs: [pinnedTo(code)] },
    ]) {
      expect(await outcomeOf({ ...content, attachments: [rival] })).toBe("CONSTRAINT_FAILED");
    }
  });

  test("always is refused where the parameters do not allow it", async () => {
    expect(await outcomeOf({ parameters: network.publish({ allowAlways: false }) })).toBe(
      "CONSTRAINT_FAILED",
    );
  });

  test("the zone accepts only what it lists for that contract", async () => {
    const outputs = [{ constraint: { kind: "zone" } }];
    const parameters = network.publish({ whitelist: { [CONTRACT]: [code], "test.Other": [rival] } });
    expect(await outcomeOf({ outputs, parameters })).toBe("valid");
    expect(await outcomeOf({ outputs, parameters, attachments: [rival] })).toBe("CONSTRAINT_FAILED");
  });

  test("a namespace is owned on dot boundaries", async () => {
    const owning = (namespace) => ({ parameters: network.publish({ namespaces: { [namespace]: bob.key } }) });
    expect(await outcomeOf(owning("test"))).toBe("NAMESPACE_VIOLATION");
    expect(await outcomeOf(owning(CONTRACT))).toBe("NAMESPACE_VIOLATION");
    expect(await outcomeOf(owning("test.Con"))).toBe("valid");
  });
});

describe("contracts", () => {
  test("each runs once, in order of first appearance, and those of references do not run", async () => {
    const names = ["a.A", "b.B", "c.C", "r.R"];
    const all = await network.install(jsContract("console.log('ran')", { names }), { names });
    const states = (...contracts) => contracts.map((contract) => ({ contract }));
    const verdict = await verify(
      {
        attachments: [all],
        inputs: network.given(states("c.C", "a.A")),
        references: network.given(states("r.R")),
        outputs: states("b.B", "c.C"),
      },
      { logs: true },
    );
    expect(verdict.logs).toEqual(["c.C: ran", "a.A: ran", "b.B: ran"]);
  });

  test("the gas that a transaction uses is exactly enough", async () => {
    const limited = async (maxGas) => verify({ parameters: network.publish({ maxGas }) });
    const { gas } = await verify({});
    expect(await limited(gas)).toMatchObject({ verdict: "valid", gas });
    expect(await limited(gas - 1)).toMatchObject({ code: "OUT_OF_GAS", gas: gas - 1 });
    expect(await limited(10)).toMatchObject({ code: "OUT_OF_GAS", gas: 10 });
  });
});
