import { afterAll, describe, expect, test } from "vitest";
import { signAttachment } from "../../../compiler/signing/sign.ts";
import { readZippedFiles } from "../../../runtime/attachments/zipped-files.ts";
import { encodeTransaction } from "../../../runtime/ledger/transaction.ts";
import { Sandbox } from "../../../runtime/sandbox/sandbox.ts";
import { storedAttachment } from "../../../runtime/verifier/stored-attachment.ts";
import { verifyTransaction } from "../../../runtime/verifier/verify.ts";
import { codeZip, dataZip, jsContract, wasmContract } from "../../kit/code.ts";
import { bob, outcome, party, TestNetwork } from "../../kit/network.ts";
import { craftZip } from "../attachments/craft-zip.ts";

const network = new TestNetwork();
afterAll(() => network.close());

test("two data zips may each have a terms.pdf, and a contract reads each by attachment", async () => {
  const terms = ["%PDF-1.7 loan", "%PDF-1.7 guarantee"];
  const attachments = await Promise.all(
    terms.map(async (text) => network.upload(await dataZip({ "terms.pdf": text }))),
  );
  const code = jsContract(`for (const position of [1, 2])
    __indenture.log(String.fromCharCode(...__indenture.readAttached(position, "terms.pdf")))`);
  const verdict = await network.run(code, { attachments });
  expect(outcome(verdict)).toBe("valid");
  expect(verdict.logs).toEqual(terms.map((text) => `test.Contract: ${text}`));
});

test("200 transactions with a new data zip each compile their contract once, and each sees its own data", async () => {
  const rejectWithFile = `(call $read-file (i32.const 0) (i32.const 5) (i32.const 16))
    (call $reject (i32.load (i32.const 20)) (i32.load (i32.const 24)))`;
  const code = await network.install(
    wasmContract(rejectWithFile, { fields: '(data (i32.const 0) "a.txt")' }),
  );
  const sandbox = new Sandbox();
  const dependencies = {
    parameters: () => network.signedParameters().parameters,
    attachments: (ids) => ids.map((id) => storedAttachment(network.source.attachment(id))),
    states: [],
    statesSizeBytes: 0,
  };
  for (let index = 0; index < 200; index++) {
    const content = `document ${index} `.padEnd(1000, "x");
    const attachments = [code, network.upload(craftZip([{ name: "a.txt", content }]))];
    const blob = encodeTransaction(network.transaction({ attachments }));
    expect(verifyTransaction(blob, dependencies, sandbox).message).toContain(content);
  }
  expect(sandbox.statistics.loads).toBe(1);
});

describe("a state that asks for code signed by the bank", async () => {
  const bank = party("bank");
  const zipOf = async (version, body = "") => codeZip(await wasmContract(body), { version });
  const publish = async (zip, signer = bank) => network.upload(await signAttachment(zip, [signer]));
  const [first, second] = [await publish(await zipOf(1)), await publish(await zipOf(2, "(nop)"))];
  const other = await zipOf(3, "(nop) (nop)");
  const output = (minVersion) => ({ constraint: { kind: "signature", key: bank.key, minVersion } });
  const spend = (inputs, code, minVersion) => ({
    inputs,
    attachments: [code],
    outputs: [output(minVersion)],
  });
  const verdictOf = async (...step) => outcome(await network.verify(spend(...step)));

  async function record(...step) {
    const transaction = network.transaction(spend(...step));
    expect(outcome(await network.verifier.verify(encodeTransaction(transaction)))).toBe("valid");
    return network.record(transaction);
  }

  test("refuses other code of the same name: unsigned, signed by another, or under a copied signature", async () => {
    const inputs = await record([], first, 1);
    const signature = readZippedFiles(Buffer.from(network.source.attachment(first))).filter(
      (file) => !file.isVisible,
    );
    const copied = craftZip([...signature, ...readZippedFiles(Buffer.from(other))]);
    expect(await verdictOf(inputs, network.upload(other), 1)).toBe("CONSTRAINT_FAILED");
    expect(await verdictOf(inputs, await publish(other, bob), 1)).toBe("CONSTRAINT_FAILED");
    expect(await verdictOf(inputs, network.upload(copied), 1)).toBe("ATTACHMENT_SIGNATURE_INVALID");
    const beside = { ...spend(inputs, first, 1), attachments: [first, network.upload(other)] };
    expect(outcome(await network.verify(beside))).toBe("CONFLICTING_CONTRACT");
  });

  test("passes from version 1 to version 2 in an ordinary transaction, and cannot go back", async () => {
    const upgraded = await record(await record([], first, 1), second, 2);
    expect(await verdictOf(upgraded, second, 2)).toBe("valid");
    expect(await verdictOf(upgraded, first, 2)).toBe("CONSTRAINT_FAILED");
    expect(await verdictOf(upgraded, first, 1)).toBe("CONSTRAINT_FAILED");
    expect(await verdictOf(upgraded, second, 1)).toBe("CONSTRAINT_WEAKENED");
  });
});
