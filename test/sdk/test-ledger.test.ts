import { spawnSync } from "node:child_process";
import { cpSync, mkdirSync, symlinkSync } from "node:fs";
import { join, resolve } from "node:path";
import { afterAll, expect, test } from "vitest";
import { thresholdKey } from "../../runtime/index.ts";
import { type TestDraft, testLedger } from "../../sdk/testing/index.ts";
import { examplesIn } from "../docs/manual.ts";
import { scratchFolders } from "../kit/scratch.ts";

const scratch = scratchFolders();
const project = scratch({
  "indenture.yaml":
    "name: gate\nversion: 1\nlanguage: typescript\nentry: gate.js\ncontracts:\n  demo.Gate: {}\n",
  "gate.js": `import { files, log, require } from "indenture/contract";
    export default { "demo.Gate": { verify(tx) {
      for (const { data } of tx.outputs) {
        log(Object.values(data).join(" "));
        require(data.count > 0n, "the count must be positive");
        if (data.file) log(files.text(data.file) + " " + tx.attachments[0].signers);
      }
    } } };`,
});
const ledger = await testLedger({ projects: [project] });
afterAll(() => ledger.close());
const [alice, bob] = [ledger.party("alice"), ledger.party("bob")];
const contract = "demo.Gate";

function draft(data: unknown, rest: Partial<TestDraft> = {}): TestDraft {
  const commands = [{ contract, name: "Pass", signers: [alice] }];
  return { outputs: [{ contract, data, participants: [alice] }], commands, ...rest };
}

test("plain data reaches the contract as ledger values", async () => {
  const recorded = await ledger.record(draft({ at: new Date(0), who: bob, none: undefined, count: 2 }));
  expect(recorded.logs).toEqual([`demo.Gate: 1970-01-01T00:00:00.000Z ${bob.key} 2`]);
  expect(recorded.output().state.data).toMatchObject({ count: 2n, who: { key: bob.key } });
  expect(() => recorded.output(1)).toThrow("no output 1");
});

test("data that is no ledger value is refused by its path", async () => {
  const loop: unknown[] = [];
  loop.push(loop);
  for (const bad of [0.1, 2 ** 53, new Map(), () => 1, [undefined], loop])
    await expect(ledger.verify(draft({ bad }))).rejects.toMatchObject({
      code: "VALUE_INVALID",
      message: expect.stringContaining("outputs[0].data.bad"),
    });
});

test("recording a refused draft throws its code, message and logs", async () => {
  await expect(ledger.record(draft({ count: -3 }))).rejects.toMatchObject({
    code: "CONTRACT_REJECTED",
    message: expect.stringMatching(/must be positive.*log: demo.Gate: -3/s),
    logs: ["demo.Gate: -3"],
  });
});

test("refuses passes only for the expected refusal", async () => {
  for (const expected of ["CONTRACT_REJECTED", "be positive", /count must/]) {
    expect((await ledger.refuses(draft({ count: 0 }), expected)).verdict).toBe("invalid");
    await expect(ledger.refuses(draft({ count: 1 }), expected)).rejects.toThrow("the transaction is valid");
  }
  await expect(ledger.refuses(draft({ count: 0 }), "OUT_OF_GAS")).rejects.toThrow("got CONTRACT_REJECTED");
});

test("verifying spends nothing, and of two rivals one is recorded", async () => {
  const { outputs } = await ledger.record(draft({ count: 1 }));
  const spend = draft({ count: 1 }, { inputs: outputs });
  expect((await ledger.verify(spend)).verdict).toBe("valid");
  const rivals = await Promise.allSettled([ledger.record(spend), ledger.record(spend)]);
  expect(rivals).toMatchObject([{ status: "fulfilled" }, { reason: { code: "DOUBLE_SPEND" } }]);
});

test("members sign for a threshold key, unless the draft says who signs", async () => {
  const commands = [{ contract, name: "Pass", signers: [thresholdKey(2, [alice.key, bob.key])] }];
  expect((await ledger.verify(draft({ count: 1 }, { commands }))).code).toBeNull();
  expect((await ledger.verify(draft({ count: 1 }, { commands, signers: [bob] }))).code).toBe(
    "MISSING_SIGNATURE",
  );
});

test("a contract reads an attached file and sees its signer", async () => {
  const attachments = [await ledger.attach({ "note.txt": "hello" }, { signers: [bob] })];
  const { logs } = await ledger.record(draft({ count: 1, file: "note.txt" }, { attachments }));
  expect(logs.at(-1)).toBe(`demo.Gate: hello ${bob.key}`);
});

test("the notary follows the ledger's clock", async () => {
  const timed = draft({ count: 1 }, { timeWindow: { from: "2030-01-02T00:00:00Z" } });
  expect((await ledger.verify(timed)).verdict).toBe("invalid");
  ledger.advanceTime(86_400_000);
  expect((await ledger.verify(timed)).verdict).toBe("valid");
  ledger.setTime(new Date(0));
  expect(ledger.time.epochMs).toBe(0);
  expect((await ledger.verify(timed)).verdict).toBe("invalid");
});

test("a project that cannot be built is named", async () => {
  await expect(testLedger({ projects: ["no-such-project"] })).rejects.toThrow("no-such-project");
});

test("the manual's example type-checks, and passes under node:test", () => {
  const [example] = examplesIn("docs/contracts/testing.md#testing-from-code");
  const compilerOptions = {
    strict: true,
    target: "es2023",
    module: "nodenext",
    types: ["node"],
    skipLibCheck: true,
  };
  const cwd = scratch({
    "iou.test.mts": example,
    "tsconfig.json": JSON.stringify({ compilerOptions, files: ["iou.test.mts"] }),
  });
  cpSync("contracts/iou", join(cwd, "iou"), { recursive: true });
  mkdirSync(join(cwd, "node_modules"));
  symlinkSync(resolve("."), join(cwd, "node_modules/indenture"));
  symlinkSync(resolve("node_modules/@types"), join(cwd, "node_modules/@types"));
  const options = { cwd, encoding: "utf8", timeout: 100_000 } as const;
  expect(spawnSync(resolve("node_modules/.bin/tsc"), options)).toMatchObject({ stdout: "", status: 0 });
  expect(
    spawnSync(process.execPath, ["--test", "--test-reporter=tap", "iou.test.mjs"], options),
  ).toMatchObject({
    stdout: expect.stringContaining("# pass 1"),
    status: 0,
  });
});
