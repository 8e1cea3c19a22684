import { afterEach, expect, test } from "vitest";
import { encodeTransaction } from "../../../runtime/ledger/transaction.ts";
import { Verifier } from "../../../runtime/pool/verifier.ts";
import { dataZip, jsContract, wasmContract } from "../../kit/code.ts";
import { outcome, root, TestNetwork } from "../../kit/network.ts";

let network;
afterEach(() => network.close());

test("a batch is verified on several threads, and answered in order", async () => {
  network = new TestNetwork({ workers: 2 });
  const attachments = [
    await network.install(jsContract("if (tx.outputs[0].data % 3n === 0n) throw new Error('three')")),
  ];
  const transactions = Array.from({ length: 1500 }, (_, index) =>
    network.transaction({ attachments, outputs: [{ data: BigInt(index) }] }),
  );
  const verdicts = await network.verifier.verifyAll(transactions.map(encodeTransaction));
  expect(verdicts.map(({ id, verdict }) => [id, verdict])).toEqual(
    transactions.map(({ id }, index) => [id, index % 3 === 0 ? "invalid" : "valid"]),
  );
});

test("a cache too small to hold anything changes no verdict and no gas", async () => {
  network = new TestNetwork();
  const attachments = [
    await network.install(wasmContract("")),
    network.upload(await dataZip({ "a.txt": "a" })),
  ];
  const blob = encodeTransaction(network.transaction({ attachments }));
  const forgetful = new Verifier({ source: network.source, networkRoot: root.key, cacheBytes: 2 });
  const expected = await network.verifier.verify(blob);
  expect(await forgetful.verifyAll([blob, blob, blob])).toEqual([expected, expected, expected]);
  await forgetful.close();
});

test("a source that fails, or gives a damaged zip, leaves the verdict undecided", async () => {
  network = new TestNetwork();
  const content = { attachments: [await network.install(wasmContract(""))], inputs: network.given([{}]) };
  const { attachment, states } = network.source;
  network.source.attachment = () => Buffer.from("rotten");
  expect(await network.verify(content)).toMatchObject({
    verdict: "undecided",
    message: expect.stringMatching(/damaged/),
  });
  Object.assign(network.source, {
    attachment,
    states: () => Promise.reject(new Error("the database is down")),
  });
  expect(await network.verify(content)).toMatchObject({
    verdict: "undecided",
    message: expect.stringMatching(/database is down/),
  });
  network.source.states = states;
  expect(outcome(await network.verify(content))).toBe("valid");
});

test("past 10,000 transactions in progress, the rest are turned away", async () => {
  network = new TestNetwork();
  const verdicts = await Promise.all(
    Array.from({ length: 10_002 }, () => network.verifier.verify(Buffer.of(0))),
  );
  expect(verdicts.slice(9_999).map(outcome)).toEqual([
    "MALFORMED_TRANSACTION",
    "VERIFIER_BUSY",
    "VERIFIER_BUSY",
  ]);
});

test("closing makes what is in progress undecided", async () => {
  network = new TestNetwork();
  const pending = network.verify({});
  await network.close();
  expect(await pending).toMatchObject({ verdict: "undecided", code: "VERIFIER_FAULT" });
});
