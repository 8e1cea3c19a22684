import { createHash } from "node:crypto";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { thresholdKey } from "../../runtime/crypto/keys.ts";
import { Decimal } from "../../runtime/values/decimal.ts";
import { Instant, LocalDate } from "../../runtime/values/time.ts";
import { HashValue, KeyValue } from "../../runtime/values/value.ts";
import { buildAttachments } from "../../sdk/scenario/attachments.ts";
import { Composer } from "../../sdk/scenario/composer.ts";
import { partySigner } from "../../sdk/scenario/derived.ts";
import { MemoryLedger } from "../../sdk/scenario/ledger/memory-ledger.ts";
import { scratchFolders } from "../kit/scratch.ts";

const PARTIES = ["alice", "bob", "carol"];
const [alice, bob, carol] = PARTIES.map(partySigner);

const scratch = scratchFolders();
const ledger = new MemoryLedger();
let attachments: Map<string, { id: string; zip: Uint8Array }>;
let composer: Composer;

function dataSource(files) {
  const folder = scratch(files);
  return { kind: "files", files: Object.keys(files).map((path) => ({ path, diskPath: join(folder, path) })) };
}

beforeAll(async () => {
  attachments = await buildAttachments(
    new Map([
      ["assembly", { kind: "project", folder: "test/sdk/assembly/probe" }],
      ["contract", { kind: "project", folder: "test/sdk/contract/probe" }],
      ["first", dataSource({ "shared.txt": "first", "docs/b.txt": "b" })],
      ["second", dataSource({ "shared.txt": "second", "docs/é.txt": "é", "docs/a.txt": "a" })],
    ]),
  );
  for (const { zip } of attachments.values()) await ledger.upload(zip);
  composer = new Composer(PARTIES, attachments, ledger.network);
});
afterAll(() => ledger.close());

function output(data, label = undefined) {
  return {
    label,
    contract: "test.Probe",
    type: "Note",
    data,
    participants: [alice.key],
    files: {},
    encumbrance: null,
  };
}

function caller(library) {
  return (name, data = null, rest = {}) => {
    const written = {
      name,
      inputs: [],
      references: [],
      outputs: [output(null)],
      commands: [{ contract: "test.Probe", name, data, signers: [alice.key, bob.key] }],
      attachments: [library, "first", "second"],
      timeWindow: null,
      ...rest,
    };
    const transaction = composer.compose(written);
    composer.remember(written, transaction);
    return ledger.submit(transaction);
  };
}

const logged = (...lines) => ({ verdict: "valid", logs: lines.map((line) => `test.Probe: ${line}`) });
const refused = (text) => ({ code: "CONTRACT_REJECTED", message: expect.stringContaining(text) });

describe.each(["assembly", "contract"])("indenture/%s", (library) => {
  const call = caller(library);

  test("shows every part of the transaction", async () => {
    const earlier = await call("none", null, { outputs: [output(1n, "spent"), output(2n, "read")] });
    const timeWindow = { from: new Instant(-5), until: null };
    const outcome = await call("transaction", null, { inputs: ["spent"], references: ["read"], timeWindow });
    expect(outcome).toMatchObject(
      logged(
        outcome.id,
        `${earlier.id}:0 ${earlier.id}:1`,
        `test.Probe Note -1 ${alice.key}`,
        `${attachments.get(library).id} 1 0`,
        ledger.network.parameters.notaries[0].key,
        "-5 open",
      ),
    );
  });

  test("groups states in order of first appearance", async () => {
    await call("none", null, { outputs: [output("x", "x"), output("y", "y")] });
    const outputs = [output("z"), output("y"), output("y")];
    expect(await call("groups", null, { inputs: ["x", "y"], outputs })).toMatchObject(
      logged("1>0", "1>2", "0>1"),
    );
  });

  test("reads the first mention of a path, or one attachment's", async () => {
    expect(await call("text", "shared.txt")).toMatchObject(logged("first"));
    expect(await call("textFrom", 2n)).toMatchObject(logged("second"));
    expect(await call("textFrom", 0n)).toMatchObject(refused("shared.txt is not in attachment 0"));
    expect(await call("text", "absent.txt")).toMatchObject(refused("absent.txt is not in any attachment"));
  });

  test("lists files, and says who supplies one", async () => {
    expect(await call("list", "docs/")).toMatchObject(logged("docs/a.txt docs/b.txt docs/é.txt"));
    expect(await call("where", "docs/é.txt")).toMatchObject(logged("true 2"));
    expect(await call("where", "absent.txt")).toMatchObject(logged("false -1"));
  });

  test("hashes, and checks signatures", async () => {
    const message = Buffer.from("hello");
    const signed = { message, signature: alice.sign(message) };
    expect(await call("sha256", message)).toMatchObject(
      logged(createHash("sha256").update(message).digest().join(".")),
    );
    expect(await call("signature", { ...signed, key: new KeyValue(alice.key) })).toMatchObject(
      logged("true"),
    );
    expect(await call("signature", { ...signed, key: new KeyValue(bob.key) })).toMatchObject(logged("false"));
  });

  test("counts a threshold key as signed when enough members sign", async () => {
    const everyone = [alice.key, bob.key, carol.key];
    const keys = [bob.key, carol.key, thresholdKey(2, everyone), thresholdKey(3, everyone)];
    const outcomes = await Promise.all(keys.map((key) => call("signedBy", new KeyValue(key))));
    expect(outcomes).toMatchObject(["true", "false", "true", "false"].map((line) => logged(line)));
  });

  test("refuses with the message of a thrown error", async () => {
    expect(await call("throw")).toMatchObject(refused("thrown on purpose"));
  });
});

describe("values in AssemblyScript", () => {
  const call = caller("assembly");

  test("reads every kind", async () => {
    const hash = "0f".repeat(32);
    const data = {
      a: [null, true, false, "żółć", Buffer.of(0, 255)],
      é: [Decimal.parse("-12.50"), Decimal.parse("5e3"), new LocalDate(-1), new Instant(1_900_000_000_000)],
      keys: [new KeyValue(alice.key), new HashValue(hash)],
      ["n".repeat(30)]: "x".repeat(300),
    };
    expect(await call("show", data)).toMatchObject(
      logged(
        `a=[null true false żółć 0.255];é=[-1250/2 5/-3 -1d 1900000000000ms];keys=[${alice.key} ${hash}];${"n".repeat(30)}=${"x".repeat(300)};`,
      ),
    );
  });

  test("reads integers of every width up to 64 bits", async () => {
    const integers = [0n, 23n, 24n, 255n, 256n, 65_535n, 65_536n, 2n ** 32n - 1n, 2n ** 32n, 2n ** 63n - 1n];
    const both = [...integers, ...integers.map((each) => -1n - each)];
    expect(await call("show", both)).toMatchObject(logged(`[${both.join(" ")}]`));
  });

  test.each([2n ** 63n, -(2n ** 63n) - 1n, 2n ** 64n, -(2n ** 200n)])(
    "refuses %s, and says where",
    async (wide) => {
      expect(await call("show", { list: [1n, wide] })).toMatchObject(
        refused("commands[0].data.list[1] does not fit"),
      );
    },
  );

  test("reads a record whose names are given in any order, and no other field", async () => {
    expect(await call("record", { a: 1n, longest: 2n, żółty: 3n })).toMatchObject(logged("1 2 3"));
    expect(await call("record", { a: 1n, longest: 2n })).toMatchObject(logged("1 2 null"));
    expect(await call("record", { longest: 2n })).toMatchObject(refused('must have the field "a"'));
    for (const near of ["notes", "not", "nóte", "longesT", "Longest"]) {
      expect(await call("record", { [near]: 1n })).toMatchObject(refused(`unknown field "${near}"`));
    }
  });

  test("refuses on a failed assertion", async () => {
    expect(await call("assert")).toMatchObject(refused("asserted on purpose"));
  });

  test.each([
    ["index", "Index out of range"],
    ["cast", "Unexpected 'null'"],
  ])("traps on a bad %s, and logs why", async (name, reason) => {
    expect(await call(name)).toMatchObject({
      code: "CONTRACT_TRAPPED",
      logs: [expect.stringContaining(reason)],
    });
  });
});
