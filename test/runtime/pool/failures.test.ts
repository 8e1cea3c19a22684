import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { encodeTransaction } from "../../../runtime/ledger/transaction.ts";
import { wasmContract } from "../../kit/code.ts";
import { outcome, TestNetwork } from "../../kit/network.ts";

let network;
let workers;
let honest;
let endless;

const nextWorker = () => new Promise((resolve) => process.once("worker", resolve));
const noteWorker = (worker) => workers.push(worker);
const verify = (transaction) => network.verifier.verify(encodeTransaction(transaction));

/** Calls back whenever the pool has sent a worker a batch that carries these bytes. */
function onBatch(worker, bytes, react) {
  const post = worker.postMessage.bind(worker);
  worker.postMessage = (batch, transfer) => {
    const matches = Buffer.from(batch).includes(Buffer.from(bytes));
    post(batch, transfer);
    if (matches) queueMicrotask(react);
  };
}

/** Ended any sooner, it might be found dead while idle, which no transaction is blamed for. */
function dieOnNextBatch(worker) {
  worker.postMessage = () => worker.terminate();
}

beforeEach(async () => {
  workers = [];
  process.on("worker", noteWorker);
  network = new TestNetwork({ watchdogMs: 100_000 });
  const parameters = network.publish({ maxGas: 10 ** 15 });
  honest = network.transaction({ attachments: [await network.install(wasmContract(""))] });
  endless = network.transaction({
    parameters,
    attachments: [await network.install(wasmContract("(loop (br 0))"))],
  });
});

afterEach(async () => {
  process.off("worker", noteWorker);
  vi.useRealTimers();
  await network.close();
});

test("a worker that dies is replaced, and its transactions are tried again with the same result", async () => {
  const expected = await verify(honest);
  expect(outcome(expected)).toBe("valid");
  dieOnNextBatch(workers[0]);
  expect(await Promise.all([honest, honest, honest].map(verify))).toEqual([expected, expected, expected]);
  expect(await verify(honest)).toEqual(expected);
  expect(workers).toHaveLength(2);
});

test("a transaction whose worker dies twice is undecided, and those in its batch are not", async () => {
  const expected = await verify(honest);
  dieOnNextBatch(workers[0]);
  nextWorker().then((second) => second.terminate());
  expect(await Promise.all([endless, honest].map(verify))).toEqual([
    {
      verdict: "undecided",
      id: endless.id,
      code: "VERIFIER_FAULT",
      message: expect.stringMatching(/failed twice/),
      gas: 0,
    },
    expected,
  ]);
  expect(workers).toHaveLength(3);
});

test("the watchdog ends a worker that gives no answer, and a new one takes its place", async () => {
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
  const expected = await verify(honest);
  // Time passes only once the contract's code is on its way, from when no answer can come.
  const zip = network.source.attachment(endless.attachments[0]);
  onBatch(workers[0], zip, () => vi.advanceTimersByTime(100_000));
  nextWorker().then(() => vi.advanceTimersByTime(100_000));
  const exit = new Promise((resolve) => workers[0].once("exit", resolve));
  expect(await verify(endless)).toMatchObject({
    verdict: "undecided",
    id: endless.id,
    message: expect.stringMatching(/no answer for 100000 ms/),
  });
  await exit;
  expect(await verify(honest)).toEqual(expected);
  expect(workers).toHaveLength(3);
});

test("a job that cannot be sent is undecided, and harms no other", async () => {
  const blob = encodeTransaction(honest);
  const verdicts = await Promise.all([
    network.verifier.verify(blob, { excusedKeys: [null] }),
    verify(honest),
  ]);
  expect(verdicts.map(outcome)).toEqual(["VERIFIER_FAULT", "valid"]);
});

test("a failing source leaves the id in the verdict, even of a transaction that only a worker decodes", async () => {
  const large = network.transaction({
    attachments: honest.attachments,
    outputs: [{ data: "x".repeat(100_000) }],
  });
  const spending = network.transaction({ inputs: network.given([{}]) });
  const fail = () => Promise.reject(new Error("down"));
  Object.assign(network.source, { attachment: fail, states: fail });
  for (const transaction of [large, spending])
    expect(await verify(transaction)).toMatchObject({ code: "VERIFIER_FAULT", id: transaction.id });
});

test("a watchdog too long for a timer is refused", () => {
  expect(() => new TestNetwork({ watchdogMs: 2 ** 31 })).toThrow(/at most 2147483647/);
});
