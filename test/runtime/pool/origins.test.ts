import { afterEach, expect, test, vi } from "vitest";
import { encodeTransaction } from "../../../runtime/ledger/transaction.ts";
import { Holdings } from "../../../runtime/pool/holdings.ts";
import { MIB } from "../../../runtime/profile/limits.ts";
import { dataZip, jsContract, wasmContract } from "../../kit/code.ts";
import { outcome, TestNetwork } from "../../kit/network.ts";

let network;
afterEach(() => network?.close());

const counting = (rounds) =>
  wasmContract(`(local $i i32) (local.set $i (i32.const ${rounds}))
    (loop $again (br_if $again (local.tee $i (i32.sub (local.get $i) (i32.const 1)))))`);
const COSTLY_ROUNDS = 20_000_000;
const using = async (code, content) => ({ attachments: [await network.install(code)], ...content });
const endless = () =>
  using(wasmContract("(loop (br 0))"), { parameters: network.publish({ maxGas: 10 ** 15 }) });

test("endless untrusted code holds up neither cheap work nor costly trusted work, even with one worker", async () => {
  const trusted = new Set();
  const trustsCode = vi.fn((ids) => ids.every((id) => trusted.has(id)));
  network = new TestNetwork({ workers: 1, trustsCode });
  const [hostile, cheap, costly] = [
    await endless(),
    await using(counting(1)),
    await using(counting(COSTLY_ROUNDS)),
  ];
  trusted.add(costly.attachments[0]);
  for (const origin of ["a", "a", "b", "c"]) void network.verify(hostile, { origin });
  await vi.waitFor(() => expect(trustsCode).toHaveBeenCalledTimes(4), 20_000);
  expect(outcome(await network.verify(cheap, { origin: "a" }))).toBe("valid");
  expect(outcome(await network.verify(costly, { origin: "d" }))).toBe("valid");
});

test("one origin's endless code leaves a thread for another's costly untrusted code", async () => {
  const trustsCode = vi.fn(() => false);
  network = new TestNetwork({ workers: 1, trustsCode });
  const hostile = await endless();
  for (let count = 0; count < 3; count++) void network.verify(hostile, { origin: "a" });
  await vi.waitFor(() => expect(trustsCode).toHaveBeenCalledTimes(3), 20_000);
  expect(outcome(await network.verify(await using(counting(COSTLY_ROUNDS)), { origin: "b" }))).toBe("valid");
});

test("origins take turns", async () => {
  network = new TestNetwork();
  const blob = encodeTransaction(network.transaction(await using(counting(1))));
  await network.verifier.verify(blob, { origin: "a" });
  const finished = [];
  const origins = [...new Array(300).fill("a"), "b"];
  await Promise.all(
    origins.map((origin) => network.verifier.verify(blob, { origin }).then(() => finished.push(origin))),
  );
  expect(finished.indexOf("b")).toBeLessThanOrEqual(32);
});

test("an origin changes no verdict, message or gas", async () => {
  network = new TestNetwork();
  const large = network.upload(await dataZip({ "a.txt": "a".repeat(20 * MIB) }));
  const cheap = await using(counting(1));
  const contents = [
    cheap,
    await using(counting(COSTLY_ROUNDS)),
    await using(counting(0)),
    await using(counting(0), { parameters: network.publish({ maxGas: 10_000_000 }) }),
    await using(jsContract("try { for (let i = 0; i < 2e5; i++); } catch {} throw new Error('late')")),
    { attachments: [...cheap.attachments, large] },
    { ...cheap, outputs: [{ data: new Array(100_000).fill([]) }] },
    { ...cheap, outputs: [{ data: Buffer.alloc(3 * MIB) }] },
  ];
  const blobs = contents.map((content) => encodeTransaction(network.transaction(content)));
  const expected = await network.verifier.verifyAll(blobs);
  expect(new Set(expected.map(outcome))).toEqual(
    new Set(["valid", "OUT_OF_GAS", "CONTRACT_REJECTED", "CONTRACT_TRAPPED"]),
  );
  expect(await network.verifier.verifyAll(blobs, { origin: "a" })).toEqual(expected);
});

test("inputs that are too heavy together leave a transaction undecided, only where the caller sets a limit", async () => {
  network = new TestNetwork();
  const data = new Array(6000).fill(new Uint8Array());
  const inputs = network.given([{ data }, { data }]);
  const verify = async (refs, options) => network.verify(await using(counting(1), { inputs: refs }), options);
  expect(await verify(inputs, { maxStatesWeight: MIB })).toMatchObject({
    verdict: "undecided",
    code: "TOO_MANY_VALUES",
  });
  expect(outcome(await verify(inputs.slice(1), { maxStatesWeight: MIB }))).toBe("valid");
  expect(outcome(await verify(inputs))).toBe("valid");
});

test("an origin has a share of what is in progress, and a few that are full shut nobody out", () => {
  const holdings = new Holdings({ transactions: 1024, sizeBytes: 1024 });
  const fill = (origin) => Array.from({ length: 256 }, () => holdings.open(origin));
  const [first, second] = fill("a");
  expect(() => holdings.open("a")).toThrow(/Too many/);
  first.add(256);
  expect(() => second.add(1)).toThrow(/Too many/);
  for (const origin of ["b", "c", "d"]) fill(origin);
  expect(() => holdings.open("e").add(1)).not.toThrow();
});
