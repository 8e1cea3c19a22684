import { beforeAll, describe, expect, test } from "vitest";
import { Vault } from "../../../node/vault/query/vault.ts";
import { encodeState } from "../../../runtime/ledger/state.ts";
import { Decimal } from "../../../runtime/values/decimal.ts";
import { Instant } from "../../../runtime/values/time.ts";
import { useNode } from "../../kit/node.ts";
import { alice, installNotes } from "../notes.ts";

const it = useNode();
let write;
let many;

async function record(notes, inputs = []) {
  const transaction = write({ notes, inputs });
  expect(await it.client.recordTransaction(transaction.blob)).toMatchObject({ verdict: "valid" });
  return { ...transaction, refs: transaction.outputs.map(({ ref }) => ref) };
}

const dataOf = async (query) => (await it.client.queryVault(query)).states.map(({ data }) => data);
const times = (length, make) => Array.from({ length }, (_, index) => make(index));

beforeAll(async () => {
  write = await installNotes(it.client, it.scratch);
  many = await record(times(250, (index) => ({ n: BigInt(index) })));
});

test("of 250 states, an OR that matches two needs no page", async () => {
  const where = { or: [7, 249].map((eq) => ({ field: "data.n", eq })) };
  expect(await dataOf({ where })).toEqual([{ n: 7 }, { n: 249 }]);
});

test("200 matches need no page, and 201 do", async () => {
  expect((await it.client.queryVault({ where: { field: "data.n", lt: 200 } })).total).toBe(200);
  await expect(dataOf({ where: { field: "data.n", lte: 200 } })).rejects.toMatchObject({
    code: "PAGE_REQUIRED",
  });
  expect(await it.client.queryVault({ refs: many.refs, page: { number: 2 } })).toMatchObject({
    states: { length: 50 },
    total: 250,
  });
});

test("10, 2 and 33 sort as numbers, with and without other criteria", async () => {
  await record([{ amount: 10n }, { amount: 2n }, { amount: 33n }]);
  const query = { sort: [{ field: "data.amount", direction: "asc" }], page: { number: 1, size: 3 } };
  const sorted = [{ amount: 2 }, { amount: 10 }, { amount: 33 }];
  expect(await dataOf(query)).toEqual(sorted);
  expect(await dataOf({ ...query, contracts: ["demo.Note"], participants: [alice.key] })).toEqual(sorted);
});

test("a caller with none of the contract's code gets the exact data", async () => {
  const note = {
    big: 2n ** 63n - 1n,
    rate: Decimal.parse("1.50"),
    text: "a\0b",
    at: Instant.parse("2030-01-31T12:00Z"),
  };
  const { refs } = await record([note]);
  const data = { big: "9223372036854775807", rate: "1.50", text: "a\0b", at: "2030-01-31T12:00:00.000Z" };
  expect(await it.call("/v1/vault/query", { refs })).toMatchObject({
    status: 200,
    body: { states: [{ ref: refs[0], contract: "demo.Note", status: "unconsumed", data }], total: 1 },
  });
});

test("201 inputs spent at once are all consumed", async () => {
  const { refs, outputs } = await record(times(201, () => "spend me"));
  const { id } = await record([], outputs);
  expect(await dataOf({ refs })).toEqual([]);
  const where = { field: "consumedBy", eq: id.toUpperCase() };
  expect((await it.client.queryVault({ status: "consumed", where, page: {} })).total).toBe(201);
});

test("a cursor keeps its place when states before it are consumed, and fits only its own sort", async () => {
  const { refs, outputs } = await record([1n, 2n, 3n, 4n]);
  const sort = [{ field: "data", direction: "desc" }];
  const { next } = await it.client.queryVault({ refs, sort, page: { size: 2 } });
  await record([], outputs.slice(2));
  expect(await dataOf({ refs, sort, page: { after: next } })).toEqual([2, 1]);
  await expect(dataOf({ refs, sort: [{ field: "data" }], page: { after: next } })).rejects.toMatchObject({
    code: "CURSOR_INVALID",
  });
});

test("keys and values that look like SQL stay text", async () => {
  const odd = `'); -- "$1" {a,b} \\`;
  await record([{ [odd]: odd, NULL: 1n }]);
  const where = {
    and: [
      { field: ["data", odd], eq: odd },
      { field: "data.NULL", eq: 1 },
    ],
  };
  expect(
    await it.client.aggregateVault({
      where,
      groupBy: [["data", odd]],
      aggregates: { [odd]: { count: "*" } },
    }),
  ).toEqual({
    groups: [{ key: [odd], values: { [odd]: 1 } }],
  });
});

test("sums and averages are exact", async () => {
  const { refs } = await record([Decimal.parse("0.1"), Decimal.parse("0.20"), 2n ** 63n - 1n]);
  const { groups } = await it.client.aggregateVault({
    refs,
    aggregates: { sum: { sum: "data" }, avg: { avg: "data" } },
  });
  expect(groups[0].values).toEqual({
    sum: "9223372036854775807.3",
    avg: "3074457345618258602.433333333333333333",
  });
});

test("a caller in the node gets decoded states, from its own snapshot", async () => {
  const { refs, outputs } = await record([5n]);
  const vault = new Vault(it.database);
  await it.database.read(async (snapshot) => {
    expect((await vault.query({ refs }, snapshot)).total).toBe(1);
    await record([], outputs);
    expect((await vault.states({ refs }, snapshot)).states).toEqual(outputs);
  });
  expect((await vault.states({ refs })).states).toEqual([]);
});

test("over 16 MiB, a page by number and groups are refused, and a page by cursor is cut short", async () => {
  const { refs, outputs } = await record(["a", "b", "c"]);
  // No transaction may be this large, and verifying forty smaller ones would be slow.
  const blob = encodeState({ ...outputs[0].state, data: "x".repeat(6_000_000) });
  await it.database.query(
    `WITH grown AS (
       UPDATE vault_states SET data = to_jsonb(repeat(data #>> '{}', 6000000)) WHERE state_ref = ANY($1)
       RETURNING transaction_id
     )
     UPDATE transaction_outputs SET blob = $2 WHERE transaction_id IN (SELECT transaction_id FROM grown)`,
    [refs, blob],
  );
  const tooLarge = { code: "ANSWER_TOO_LARGE" };
  await expect(dataOf({ refs })).rejects.toMatchObject(tooLarge);
  const grouped = it.client.aggregateVault({ refs, groupBy: ["data"], aggregates: { n: { count: "*" } } });
  await expect(grouped).rejects.toMatchObject(tooLarge);
  const first = await it.client.queryVault({ refs, page: { after: null } });
  const second = await it.client.queryVault({ refs, page: { after: first.next } });
  expect([first.states.length, second.states.length, second.next]).toEqual([2, 1, null]);
  await it.database.query("DELETE FROM vault_states WHERE state_ref = ANY($1)", [refs]);
});

describe("a query is checked", () => {
  const leaf = { field: "data.n", eq: 1 };
  const nested = (depth) => (depth === 0 ? leaf : { not: nested(depth - 1) });

  test.each([
    ["depth", 16, (count) => ({ where: nested(count) })],
    ["comparisons", 200, (count) => ({ where: { and: [leaf, { or: times(count - 1, () => leaf) }] } })],
    ["list items", 10_000, (count) => ({ where: { field: "data.n", in: times(count, (index) => -index) } })],
    ["path keys", 64, (count) => ({ where: { field: `data${".a".repeat(count)}`, eq: 1 } })],
    ["pattern", 1000, (count) => ({ where: { field: "data.n", like: "%a".repeat(count).slice(0, count) } })],
    ["sort fields", 8, (count) => ({ where: leaf, sort: times(count, () => ({ field: "data.n" })) })],
  ])("at its limit of %s, and one past it", async (_, limit, make) => {
    expect((await it.call("/v1/vault/query", make(limit))).status).toBe(200);
    expect((await it.call("/v1/vault/query", make(limit + 1))).body.code).toBe("QUERY_TOO_LARGE");
  });

  test.each([
    [[], "The query must be an object."],
    [{ contract: ["a"] }, 'unknown key "contract". Did you mean "contracts"?'],
    [{ contracts: "a" }, "contracts must be a list."],
    [{ status: "UNCONSUMED" }, 'Did you mean "unconsumed"?'],
    [{ owners: ["alice"] }, 'owners[0] cannot be used: "alice" is not a key'],
    [
      { where: { or: [{ field: "quantty", gt: 1 }] } },
      'where.or[0].field names the unknown field "quantty". Did you mean "quantity"?',
    ],
    [{ where: { field: "constructor", eq: 1 } }, "unknown field"],
    [{ where: { field: "owner.name", eq: "a" } }, "has no fields"],
    [{ where: { field: "data.n" } }, "needs an operator"],
    [{ where: { ...leaf, not: leaf } }, 'other keys beside "not"'],
    [{ where: { field: "data.n", eq: null } }, "Use isNull"],
    [{ where: { field: "data.n", eq: 2 ** 53 } }, "Give it as a string"],
    [{ where: { field: "data.n", eq: "\ud800" } }, "not valid Unicode"],
    [{ where: { field: "data.n", like: "a\\" } }, "ends in a backslash"],
    [{ where: { field: "quantity", gt: "ten" } }, "where.gt must be a number"],
    [{ where: { field: "recordedAt", gt: "2030-02-30T00:00Z" } }, "must be an instant"],
    [{ sort: [{ field: "participant" }] }, "many values"],
    [{ page: { number: 0 } }, "page.number must be a whole number from 1"],
    [{ page: { size: 10_001 } }, "from 1 to 10000"],
    [{ page: { number: 1, after: null } }, "Give one"],
    [{ aggregates: {} }, "needs an entry"],
    [{ aggregates: { a: { sum: "owner" } } }, "holds numbers"],
    [{ aggregates: { total: { count: "*" } }, sort: [{ field: "totl" }] }, 'Did you mean "total"?'],
  ])("%j is refused", async (query, message) => {
    const { status, body } = await it.call(`/v1/vault/${query.aggregates ? "aggregate" : "query"}`, query);
    expect([status, body.code]).toEqual([400, "QUERY_INVALID"]);
    expect(body.detail).toContain(message);
  });
});
