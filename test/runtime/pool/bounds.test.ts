import { expect, test, vi } from "vitest";
import { sha256 } from "../../../runtime/crypto/hash.ts";
import { encodeTransaction } from "../../../runtime/ledger/transaction.ts";
import { Holdings } from "../../../runtime/pool/holdings.ts";
import { GasMeter } from "../../../runtime/profile/gas-meter.ts";
import { MIB } from "../../../runtime/profile/limits.ts";
import { Host } from "../../../runtime/sandbox/host.ts";
import { ContractInput } from "../../../runtime/sandbox/program.ts";
import { Sandbox } from "../../../runtime/sandbox/sandbox.ts";
import { CONTRACT, dataZip, wasmContract } from "../../kit/code.ts";
import { outcome, TestNetwork } from "../../kit/network.ts";

const id = sha256("zip");

test("transactions in progress together read each attachment and the parameters once", async () => {
  const network = new TestNetwork();
  const attachments = [await network.install(wasmContract(""))];
  const blobs = Array.from({ length: 30 }, () => encodeTransaction(network.transaction({ attachments })));
  const reads = [vi.spyOn(network.source, "attachment"), vi.spyOn(network.source, "parameters")];
  const verdicts = await network.verifier.verifyAll(blobs);
  await network.close();
  expect(new Set(verdicts.map(outcome))).toEqual(new Set(["valid"]));
  expect(reads.map(({ mock }) => mock.calls.length)).toEqual([1, 1]);
});

test("bytes count from when a transaction arrives, while its states are still being read", async () => {
  const network = new TestNetwork();
  const content = { inputs: network.given([{}]), outputs: [{ data: Buffer.alloc(MIB) }] };
  const blob = encodeTransaction(network.transaction(content));
  const states = vi.spyOn(network.source, "states").mockRejectedValue(new Error("down"));
  const room = Math.floor((512 * MIB) / blob.length);
  const verdicts = await Promise.all(Array.from({ length: room + 1 }, () => network.verifier.verify(blob)));
  expect(verdicts.slice(-2).map(outcome)).toEqual(["VERIFIER_FAULT", "VERIFIER_BUSY"]);
  expect(states).toHaveBeenCalledTimes(room);
});

test("shared bytes count once, until their last holder is done", async () => {
  const holdings = new Holdings({ transactions: 9, sizeBytes: 100 });
  const [first, second, third] = [holdings.open(), holdings.open(), holdings.open()];
  for (const holding of [first, second]) await holding.share("attachment", id, () => Buffer.alloc(60));
  first.release();
  third.add(40);
  expect(() => third.add(1)).toThrow(/Too many/);
  second.release();
  expect(() => third.add(1000)).not.toThrow();
});

test("a read that found nothing, or failed, does not answer for a later one", async () => {
  const holdings = new Holdings({ transactions: 9, sizeBytes: 100 });
  const share = (read) => holdings.open().share("attachment", id, read);
  await expect(share(() => Promise.reject(new Error("down")))).rejects.toThrow("down");
  const zip = Buffer.of(1);
  expect(await Promise.all([share(() => undefined), share(() => zip)])).toEqual([undefined, zip]);
});

test.each([
  ["memory", { memory: "32" }],
  ["table", { fields: "(table 32768 funcref)" }],
])(
  "the code cache counts an instance's %s, and drops the oldest code to stay in bounds",
  async (_, options) => {
    const sandbox = new Sandbox({ cacheBytes: 6 * MIB });
    const codes = await Promise.all([1, 2, 3].map((n) => wasmContract(`(drop (i32.const ${n}))`, options)));
    const loads = [0, 1, 2, 2, 1, 0].map((index) => {
      sandbox.run(codes[index], CONTRACT, new ContractInput(null), new Host(new GasMeter(10 ** 10), null));
      expect(sandbox.statistics.cachedBytes).toBeLessThanOrEqual(6 * MIB);
      return sandbox.statistics.loads;
    });
    expect(loads).toEqual([1, 2, 3, 3, 3, 4]);
  },
);

test("the attachment cache counts inflated bytes, and drops the oldest to stay in bounds", async () => {
  const network = new TestNetwork({ cacheBytes: 5 * MIB });
  const code = await network.install(wasmContract(""));
  const zips = await Promise.all(["a", "b", "c"].map((letter) => dataZip({ "a.txt": letter.repeat(MIB) })));
  const ids = zips.map((zip) => network.upload(zip));
  const read = vi.spyOn(network.source, "attachment");
  for (const index of [0, 1, 2, 2, 1, 0])
    expect(outcome(await network.verify({ attachments: [code, ids[index]] }))).toBe("valid");
  await network.close();
  expect(read.mock.calls.flat()).toEqual([code, ...ids, ids[0]]);
});
