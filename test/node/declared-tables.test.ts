import { createHash } from "node:crypto";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { stringify } from "yaml";
import { buildProject } from "../../compiler/index.ts";
import { signAttachment } from "../../compiler/signing/sign.ts";
import { Catalog } from "../../node/storage/catalog.ts";
import { Trust } from "../../node/trust/trust.ts";
import { DeclaredTables } from "../../node/vault/tables/declared-tables.ts";
import { createSql } from "../../node/vault/tables/statements.ts";
import { readAttachment } from "../../runtime/attachments/read-attachment.ts";
import { buildTransaction } from "../../runtime/ledger/builder.ts";
import { encodeTransaction, signTransaction } from "../../runtime/ledger/transaction.ts";
import { Decimal } from "../../runtime/values/decimal.ts";
import { Instant, LocalDate } from "../../runtime/values/time.ts";
import { HashValue, KeyValue } from "../../runtime/values/value.ts";
import { useNode } from "../kit/node.ts";
import { alice } from "./notes.ts";

const it = useNode();
let network;
let built = 0;
beforeAll(async () => {
  network = await it.client.networkParameters();
});

async function build(contract, fields, tables, signers = []) {
  const folder = join(it.scratch, `code${++built}`);
  mkdirSync(folder);
  const contracts = { [contract]: { states: { Item: { fields } }, tables } };
  const project = { name: "items", version: built, language: "typescript", entry: "contract.js", contracts };
  writeFileSync(join(folder, "indenture.yaml"), stringify(project, { aliasDuplicateObjects: false }));
  writeFileSync(join(folder, "contract.js"), `export default { "${contract}": { verify() {} } };`);
  const { zip: plain } = await buildProject(folder);
  const zip = signers.length > 0 ? await signAttachment(plain, signers) : plain;
  const code = readAttachment(zip);
  const record = async (...items) => {
    const outputs = items.map((data) => ({ contract, type: "Item", data, participants: [alice.key] }));
    const commands = [{ contract, name: "Write", signers: [alice.key] }];
    const transaction = signTransaction(buildTransaction({ outputs, commands }, network, [code]), [alice]);
    expect(await it.client.recordTransaction(encodeTransaction(transaction))).toMatchObject({
      verdict: "valid",
    });
  };
  return { zip, code, record };
}

async function install(...project) {
  const made = await build(...project);
  await it.client.uploadAttachment(made.zip);
  return made;
}

/** As code arrives from a peer: stored, with no rule added for it. */
async function store({ zip, code }, contract) {
  await it.client.uploadAttachment(zip);
  await it.database.query("DELETE FROM trusted_code WHERE contract = $1", [contract]);
  await it.database.query("UPDATE ledger_head SET trust_version = trust_version + 1");
  for (const { name } of await tablesOf(contract)) {
    await ready(contract);
    await it.database.query(`DROP TABLE ${name}`);
  }
  await it.database.query("DELETE FROM vault_tables WHERE attachment_id = decode($1, 'hex')", [code.id]);
  await it.database.query("UPDATE ledger_head SET tables_version = tables_version + 1");
}

/** The parts of a second process on the node's database. */
function otherProcess() {
  const { database } = it;
  const catalog = new Catalog(database);
  const trust = new Trust({ database, catalog, parameters: network.parameters });
  return { trust, tables: new DeclaredTables({ database, catalog, trust }) };
}

const table = (family, version, columns, more = {}) => ({ family, version, name: "item", columns, ...more });
const rows = (name, columns = "*") =>
  it.database.query(`SELECT ${columns} FROM contract_tables.${name} ORDER BY 1`);
const tablesOf = async (contract) =>
  (await it.client.listTables()).filter((each) => each.contract === contract);
const ready = (contract) =>
  expect
    .poll(async () => (await tablesOf(contract)).filter(({ status }) => status === "filling"), {
      timeout: 20_000,
    })
    .toEqual([]);

test("indexed columns hold the extremes of every type exactly, and children hold lists and maps", async () => {
  const scalars = {
    select: "text",
    flag: "boolean",
    small: "integer",
    big: "bigInteger",
    rate: "decimal",
    day: "date",
    at: "instant",
    digest: "hash",
    who: "party",
    raw: "bytes",
  };
  const names = Object.keys(scalars);
  const children = {
    legs: { columns: { quantity: "quantity", currency: "currency" }, indexes: [["currency", "quantity"]] },
    tags: { columns: { tag: "." }, indexes: ["tag"] },
  };
  const { record } = await install(
    "demo.All",
    { ...scalars, legs: { list: "amount" }, tags: { map: "text" } },
    [table("all", 1, names, { indexes: [names], children })],
  );
  const noise = createHash("shake256", { outputLength: 500_000 }).digest();
  const first = {
    select: noise.toString("hex"),
    flag: false,
    small: -(2n ** 63n),
    big: 2n ** 255n - 1n,
    rate: Decimal.parse("0.10"),
    day: LocalDate.parse("0001-01-01"),
    at: Instant.parse("0001-01-01T00:00:00.001Z"),
    digest: new HashValue(network.hash),
    who: new KeyValue(alice.key),
    raw: new Uint8Array(noise.subarray(0, 9000)),
    legs: [
      { quantity: 5n, currency: "USD" },
      { quantity: 7n, currency: "JPY" },
    ],
    tags: { "k\0": "NULL", a: "" },
  };
  const last = {
    ...first,
    select: "'); DROP TABLE x; --\0\\\"{",
    small: 2n ** 63n - 1n,
    day: LocalDate.parse("9999-12-31"),
    at: Instant.parse("9999-12-31T23:59:59.999Z"),
    legs: [],
    tags: {},
  };
  await record(first, last);
  const same = {
    flag: false,
    big: `${first.big}`,
    rate: "0.10",
    digest: network.hash,
    who: alice.key,
    raw: noise.subarray(0, 9000),
  };
  const columns = `small, "select", flag, big, rate, day::text, (at AT TIME ZONE 'UTC')::text AS at, encode(digest, 'hex') AS digest, who, raw`;
  expect(await rows("all_v1_item", columns)).toEqual([
    {
      ...same,
      small: `${first.small}`,
      select: first.select,
      day: "0001-01-01",
      at: "0001-01-01 00:00:00.001",
    },
    {
      ...same,
      small: `${last.small}`,
      select: last.select.replace("\0", "\u2400"),
      day: "9999-12-31",
      at: "9999-12-31 23:59:59.999",
    },
  ]);
  expect(await rows("all_v1_legs", "item_index, quantity, currency")).toEqual([
    { item_index: 0, quantity: "5", currency: "USD" },
    { item_index: 1, quantity: "7", currency: "JPY" },
  ]);
  expect(await rows("all_v1_tags", "item_key, tag")).toEqual([
    { item_key: "a", tag: "" },
    { item_key: "k\u2400", tag: "NULL" },
  ]);
  const plan = await it.database.query(
    `EXPLAIN SELECT * FROM contract_tables.all_v1_item WHERE "select" = 'x'`,
  );
  expect(JSON.stringify(plan)).toContain("Index Cond");
});

test("versions live side by side, and a later one is back-filled, also after a restart", async () => {
  const old = await install("demo.Loan", { n: "integer", note: "integer" }, [
    table("loans", 1, ["n", "note"]),
  ]);
  for (let batch = 0; batch < 3; batch++)
    await old.record(...Array.from({ length: 200 }, (_, at) => ({ n: BigInt(batch * 200 + at), note: 1n })));
  const next = await install("demo.Loan", { n: "integer", note: "text" }, [table("loans", 2, ["n", "note"])]);
  await next.record({ n: 600n, note: "new" });
  await old.record({ n: 601n, note: 1n });
  await ready("demo.Loan");
  const counts = "count(*)::int AS states, count(note)::int AS notes";
  expect(await rows("loans_v1_item", counts)).toEqual([{ states: 602, notes: 601 }]);
  expect(await rows("loans_v2_item", counts)).toEqual([{ states: 602, notes: 1 }]);

  // What a crash after the first batch leaves.
  await it.node.stop();
  await it.database.query(`DELETE FROM contract_tables.loans_v2_item WHERE n BETWEEN 500 AND 599;
    UPDATE vault_tables SET status = 'filling', filled_position = fill_until, filled_index = 99
    WHERE layout ->> 'family' = 'loans' AND layout ->> 'version' = '2'`);
  await it.start();
  await ready("demo.Loan");
  expect(await rows("loans_v2_item", counts)).toEqual([{ states: 602, notes: 1 }]);
});

test("a name that is claimed twice stays with the first claim, and recording goes on", async () => {
  const fields = { a: "integer", b: "integer" };
  const first = await install("demo.First", fields, [table("shared", 1, ["a"])]);
  const other = await install("demo.Other", fields, [table("shared", 1, ["a"])]);
  const changed = await install("demo.First", fields, [table("shared", 1, { a: "b" })]);
  await first.record({ a: 1n, b: 10n });
  await other.record({ a: 2n, b: 20n });
  await changed.record({ a: 3n, b: 30n });
  await ready("demo.First");
  expect(await rows("shared_v1_item", "a")).toEqual([{ a: "1" }, { a: "3" }]);
  expect((await it.client.listTables()).filter(({ family }) => family === "shared")).toMatchObject([
    { name: "contract_tables.shared_v1_item", attachment: first.code.id, status: "ready", problem: null },
    { status: "refused", problem: expect.stringContaining("belongs to demo.First") },
    { status: "refused", problem: expect.stringContaining("in another way") },
  ]);
});

test("a table that the database will not create is refused", async () => {
  await it.database.query(
    "CREATE SCHEMA IF NOT EXISTS contract_tables; CREATE TABLE contract_tables.taken_v1_item ()",
  );
  const { record } = await install("demo.Taken", { a: "integer" }, [table("taken", 1, ["a"])]);
  await record({ a: 1n });
  expect(await tablesOf("demo.Taken")).toMatchObject([
    { status: "refused", problem: expect.stringContaining("already exists") },
  ]);
});

test("untrusted code gets no table, and the node fills one that another process makes", async () => {
  const made = await build("demo.Late", { a: "integer" }, [table("late", 1, ["a"])]);
  await store(made, "demo.Late");
  await made.record({ a: 1n });
  const { trust, tables } = otherProcess();
  await tables.createTrusted();
  expect(await tablesOf("demo.Late")).toEqual([]);
  await trust.add([{ contract: "demo.Late", attachment: made.code.id }], "admin");
  await tables.createTrusted();
  await ready("demo.Late");
  await tables.close();
  await made.record({ a: 2n });
  expect(await rows("late_v1_item", "a")).toEqual([{ a: "2" }]);
  // Trusting it on the node mends the first state.
  await it.client.uploadAttachment(made.zip);
  expect(await rows("late_v1_item", "a")).toEqual([{ a: "1" }, { a: "2" }]);
});

test("code from a trusted signer gets its tables with its first state", async () => {
  const made = await build("signed.Item", { a: "integer" }, [table("signed", 1, ["a"])], [alice]);
  await store(made, "signed.Item");
  await otherProcess().trust.add([{ namespace: "signed", signer: alice.key }], "admin");
  expect(await tablesOf("signed.Item")).toEqual([]);
  await made.record({ a: 1n });
  expect(await rows("signed_v1_item", "a")).toEqual([{ a: "1" }]);
});

test.each(['a"; --', "A", "a".repeat(60), ""])("the name %j never becomes SQL", (name) => {
  expect(() => createSql({ name, items: null, columns: [], indexes: [] })).toThrow("cannot name");
});
