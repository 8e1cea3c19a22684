import { join } from "node:path";
import { beforeAll, describe, expect, onTestFinished, test, vi } from "vitest";
import { checkLedger } from "../../node/check/check.ts";
import { Database } from "../../node/database/database.ts";
import { readFolder } from "../../node/folder/read-folder.ts";
import { restoreNode } from "../../node/index.ts";
import { Teardown } from "../../node/teardown.ts";
import { encodeState } from "../../runtime/ledger/state.ts";
import { encodeTransaction, outputsOf } from "../../runtime/ledger/transaction.ts";
import { Instant } from "../../runtime/values/time.ts";
import { scratchDatabases } from "../../testing/scratch-databases.ts";
import { runCommand } from "../cli/indenture.ts";
import { databaseServer } from "../kit/database.ts";
import { installItems } from "../kit/items.ts";
import { useNode } from "../kit/node.ts";

const it = useNode();
const item = (size) => ({ size, tags: ["a", "b"], due: Instant.parse("2999-01-01T00:00:00Z") });
const check = (options) => checkLedger(it.database, options);
let items;
let issue;
let move;

beforeAll(async () => {
  const fields = { size: "integer", tags: { list: "text" }, due: "instant" };
  const children = { tags: { columns: { tag: "." } } };
  items = await installItems(
    it,
    "demo.Item",
    { fields, schedule: { at: "due", flow: "demo.Due" } },
    {
      tables: [{ family: "items", version: 1, name: "item", columns: ["size"], children }],
      verify:
        'if (tx.inputs.length > 0 && tx.inputs[0].data.size !== tx.outputs[0].data.size) throw new Error("resized");',
    },
  );
  await vi.waitUntil(async () => (await it.client.listTables())[0].status === "ready", { timeout: 20_000 });
  issue = await items.record(items.build([item(100n), item(200n)]));
  move = await items.record(items.build([item(100n)], { inputs: outputsOf(issue).slice(0, 1) }));
});

describe("recording", () => {
  test("a transaction shares nothing with its draft", () => {
    const [data, salt] = [{ list: [{ bytes: Buffer.from("a") }] }, Buffer.alloc(32)];
    const transaction = items.build([data], { salt });
    const before = structuredClone(transaction);
    data.list[0].bytes.fill(1);
    data.list.push(null);
    salt.fill(1);
    expect(structuredClone(transaction)).toEqual(before);
  });

  test("what is stored comes from the bytes as they were when it was asked for", async () => {
    const transaction = items.build([item(1n)]);
    const blob = Buffer.from(encodeTransaction(transaction));
    const recording = items.record({ ...transaction, outputs: items.build([item(2n), item(3n)]).outputs });
    for (const bytes of [transaction.salt, ...transaction.components.flat()]) bytes.fill(0);
    await recording;
    const { states } = await it.client.queryVault({ where: { field: "transactionId", eq: transaction.id } });
    expect(states.map(({ data }) => data.size)).toEqual([1]);
    expect(await it.database.query("SELECT 1 FROM transactions WHERE blob = $1", [blob])).toHaveLength(1);
    expect((await check()).differences).toEqual([]);
  });

  test.each(["id", "parameters", "salt"])("one whose %s was replaced is refused", async (field) => {
    const forged = {
      ...items.build([item(1n)]),
      [field]: field === "salt" ? Buffer.alloc(32) : "f".repeat(64),
    };
    await expect(items.record(forged)).rejects.toMatchObject({ code: "MALFORMED_TRANSACTION" });
  });
});

const NOWHERE = `'${"e".repeat(64)}:0'`;
const UNSPEND = "status = 'unconsumed', consumed_at = NULL, consumed_by = NULL, consumed_position = NULL";
const SPEND = "status = 'consumed', consumed_at = now(), consumed_by = transaction_id, consumed_position = 1";

test.each([
  ["transaction_outputs", "UPDATE transaction_outputs SET blob = 'x', contract = 'demo.Other'"],
  ["transaction_outputs", "DELETE FROM transaction_outputs"],
  ["transaction_outputs", "INSERT INTO transaction_outputs SELECT id, 7, '', id, '' FROM transactions"],
  ["transaction_outputs", "INSERT INTO transaction_outputs VALUES (sha256(''), 0, '', '', '')"],
  ["transaction_inputs", `DELETE FROM transaction_inputs; UPDATE vault_states SET ${UNSPEND}`],
  ["transaction_inputs", "UPDATE transaction_inputs SET consumed = false"],
  ["transaction_inputs", "INSERT INTO transaction_inputs SELECT id, 1, id, true FROM transactions"],
  ["transactions", "UPDATE transactions SET epoch = 99"],
  ["vault_states", "UPDATE vault_states SET data = '{}', quantity = 9, relevant = false"],
  ["vault_states", "UPDATE vault_states SET trusted = false"],
  ["vault_states", `UPDATE vault_states SET ${UNSPEND}`],
  ["vault_states", `UPDATE vault_states SET ${SPEND}`],
  ["vault_states", "DELETE FROM vault_states"],
  ["state_party", "UPDATE state_party SET key = 'nobody'"],
  ["state_party", `INSERT INTO state_party VALUES (${NOWHERE}, 'nobody'), ('junk', 'nobody')`],
  ["contract_tables.items_v1_item", "UPDATE contract_tables.items_v1_item SET size = 0"],
  [
    "contract_tables.items_v1_tags",
    "UPDATE contract_tables.items_v1_tags SET item_index = 5 WHERE tag = 'b'",
  ],
  ["vault_tables", "DROP TABLE contract_tables.items_v1_tags"],
  ["scheduled_states", "UPDATE scheduled_states SET due_ms = due_ms + 1"],
  ["scheduled_states", "DELETE FROM scheduled_states"],
])("a check finds, and a repair mends, %s after: %s", async (table, damage) => {
  const contents = () =>
    it.database.query(
      `SELECT state_ref, status, consumed_by, data, relevant, trusted, quantity, size, blob, key, item_index, tag
       FROM vault_states JOIN transaction_outputs USING (transaction_id, output_index) JOIN state_party USING (state_ref)
       JOIN contract_tables.items_v1_item USING (state_ref) JOIN contract_tables.items_v1_tags USING (state_ref)
       ORDER BY state_ref, item_index`,
    );
  const before = await contents();
  await it.database.query(damage);
  const found = await check();
  expect(found.differences).toContainEqual(expect.objectContaining({ table, repairable: true }));
  expect(await check()).toEqual(found);
  expect(await check({ repair: true })).toMatchObject({ unrepairable: 0, repaired: true });
  expect((await check()).differences).toEqual([]);
  expect(await contents()).toEqual(before);
});

test("a repair keeps locks", async () => {
  const [{ ref }] = outputsOf(move);
  await it.database.query("UPDATE vault_states SET lock_id = 'mine', data = '{}' WHERE state_ref = $1", [
    ref,
  ]);
  expect((await check({ repair: true })).repairable).toBe(1);
  expect((await it.client.queryVault({ lockIds: ["mine"] })).states).toMatchObject([{ ref }]);
});

test.each([
  ["transactions", "blob"],
  ["attachments", "content"],
])("damaged bytes in %s are reported, and nothing is derived from them", async (table, column) => {
  const id = Buffer.from(table === "transactions" ? move.id : items.code.id, "hex");
  const flip = () =>
    it.database.query(
      `UPDATE ${table} SET ${column} = set_byte(${column}, 20, 255 - get_byte(${column}, 20)) WHERE id = $1`,
      [id],
    );
  await flip();
  const { differences } = await check({ repair: true });
  await flip();
  expect(differences).toMatchObject([{ table, subject: id.toString("hex"), repairable: false }]);
  expect((await check()).differences).toEqual([]);
});

test("the command finds what passed only against an altered output, also once that is repaired", async () => {
  const run = (...flags) => runCommand(it.scratch, "node", "check", it.folder, ...flags);
  const { networkRoot } = readFolder(it.folder);
  expect((await check({ networkRoot })).differences).toEqual([]);
  const [input] = outputsOf(move);
  const altered = Buffer.from(encodeState({ ...input.state, data: item(900n) }));
  await it.database.query(
    "UPDATE transaction_outputs SET blob = $2 WHERE transaction_id = decode($1, 'hex')",
    [move.id, altered],
  );
  const invalid = items.build([item(900n)], { inputs: [input] });
  const child = items.build([item(900n)], { inputs: outputsOf(invalid) });
  for (const each of [invalid, child])
    expect(await it.client.recordTransaction(encodeTransaction(each))).toMatchObject({ verdict: "valid" });
  expect(await run()).toMatchObject({ status: 2, stderr: expect.stringContaining("NODE_ALREADY_RUNNING") });
  await it.node.stop();
  expect(await run("--repair")).toMatchObject({
    status: 1,
    stdout: expect.stringContaining(`repaired: transaction_outputs ${input.ref}`),
  });
  const { status, stdout } = await run("--json");
  expect(status).toBe(1);
  expect(JSON.parse(stdout).differences).toMatchObject([
    { subject: invalid.id, repairable: false, problem: expect.stringContaining("resized") },
    { subject: child.id, repairable: false, problem: expect.stringContaining(invalid.id) },
  ]);
});

test.each(["alice", "bob", "notary"])(
  "%s of the first release is clean, and is not migrated",
  async (name) => {
    const teardown = new Teardown();
    onTestFinished(() => teardown.run());
    const connection = await scratchDatabases(databaseServer(), teardown)();
    const folder = join(it.scratch, name);
    await restoreNode(join(import.meta.dirname, `../releases/1/nodes/${name}.tar.gz`), folder, {
      database: connection.connectionString,
    });
    const { status, stdout } = await runCommand(it.scratch, "node", "check", folder, "--repair", "--json");
    expect([status, JSON.parse(stdout).differences]).toEqual([0, []]);
    const database = new Database(connection);
    teardown.add(() => database.close());
    expect(await database.query("SELECT version FROM indenture_migrations")).toEqual([{ version: 1 }]);
  },
);
