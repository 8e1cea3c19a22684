/** Feeds that start at any moment of a random history, and are read only at its end, against the vault's model. */
import fc from "fast-check";
import { beforeAll, expect, test, vi } from "vitest";
import { Feeds } from "../../../node/feeds/feeds.ts";
import { VAULT_FIELDS } from "../../../node/vault/query/vault-fields.ts";
import { useNode } from "../../kit/node.ts";
import { matches } from "../../kit/vault-model.ts";
import { alice, installNotes } from "../notes.ts";

const it = useNode();
/** After each change: who made it, the model's vault, and the cursor of a feed that begins then. */
const history = [];
let feeds;
let end;

const open = (request, signal = new AbortController().signal) => feeds.trackVault(request, signal);
const amount = fc.integer({ min: 0, max: 9 });
const tag = fc.constantFrom("red", "green", "blue");
const data = fc.oneof(tag, fc.record({ amount: amount.map(BigInt), tag }, { requiredKeys: [] }));
const step = fc.record({
  notes: fc.array(data, { minLength: 1, maxLength: 3 }),
  spend: fc.array(fc.nat(), { maxLength: 2 }),
});

beforeAll(async () => {
  const note = await installNotes(it.client, it.scratch);
  feeds = new Feeds(it.database, { onAdvanced: () => () => {} }, alice.key);
  const { attachment } = (await it.call("/v1/trust")).body.code[0];
  let vault = [];
  const change = (id, refs, fields, added = []) => {
    vault = [...vault.map((entry) => (refs.includes(entry.ref) ? { ...entry, ...fields } : entry)), ...added];
    history.push({ id, vault });
  };
  const mark = async () => Object.assign(history.at(-1), { cursor: (await open({})).cursor });
  const record = async ({ notes, spend }, trusted) => {
    const unspent = vault.filter(({ status }) => status === "unconsumed");
    const inputs = [...new Set(spend.flatMap((pick) => unspent[pick % unspent.length] ?? []))];
    const { id, blob, outputs } = note({ notes, inputs: inputs.map(({ ref, state }) => ({ ref, state })) });
    expect(await it.client.recordTransaction(blob)).toMatchObject({ verdict: "valid" });
    const added = outputs.map(({ ref, state }) => ({
      ...state,
      ref,
      state,
      id,
      trusted,
      status: "unconsumed",
    }));
    change(
      id,
      inputs.map(({ ref }) => ref),
      { status: "consumed", consumedBy: id, consumedAt: "then" },
      added,
    );
    await mark();
  };
  const steps = fc.sample(step, { numRuns: 30, seed: 6 });
  for (const each of steps.slice(0, 10)) await record(each, true);
  await it.call("/v1/trust/code/remove", { attachment });
  for (const each of steps.slice(10, 20)) await record(each, false);
  await it.call("/v1/trust/code", { attachment });
  for (const id of new Set(vault.filter(({ trusted }) => !trusted).map((entry) => entry.id)))
    change(
      id,
      vault.filter((entry) => entry.id === id).map(({ ref }) => ref),
      { trusted: true },
    );
  await mark();
  for (const each of steps.slice(20)) await record(each, true);
  end = (
    await open({ snapshot: false }).then(async (feed) => (await feed[Symbol.asyncIterator]().next()).value)
  ).cursor;
});

const brief = (states) => states.map(({ ref, status, trusted }) => ({ ref, status, trusted }));

function expected(criteria, start) {
  const snapshot = brief(history[start].vault.filter((entry) => matches(entry, criteria)));
  const updates = history.slice(start + 1).flatMap(({ id, vault }, offset) => {
    const earlier = history[start + offset].vault;
    const produced = [];
    const consumed = [];
    for (const [index, now] of vault.entries()) {
      const was = earlier[index];
      const [before, after] = [was !== undefined && matches(was, criteria), matches(now, criteria)];
      if (was !== undefined && was.status !== now.status) {
        if (before || after) consumed.push(now);
      } else if (after && !before) produced.push(now);
    }
    return produced.length + consumed.length === 0
      ? []
      : { id, produced: brief(produced), consumed: brief(consumed) };
  });
  return { snapshot, updates };
}

async function actual(criteria, start) {
  const ending = new AbortController();
  const feed = await open({ ...criteria, cursor: history[start].cursor }, ending.signal);
  const seen = { snapshot: [], updates: [] };
  const reading = (async () => {
    for await (const { type, items, transactionId: id, produced, consumed } of feed) {
      if (type === "snapshot") seen.snapshot.push(...brief(items));
      if (type === "update") seen.updates.push({ id, produced: brief(produced), consumed: brief(consumed) });
    }
  })();
  await Promise.race([
    reading,
    vi.waitFor(() => expect(feed.cursor).toBe(end), { interval: 5, timeout: 20_000 }),
  ]);
  ending.abort(new Error("read to the end"));
  await expect(reading).rejects.toThrow("read to the end");
  return seen;
}

const { condition } = fc.letrec((tie) => ({
  condition: fc.oneof(
    { maxDepth: 2 },
    fc.oneof(
      fc
        .tuple(fc.constantFrom("eq", "gt", "lte", "ne"), amount)
        .map(([sign, value]) => ({ field: "data.amount", [sign]: value })),
      fc.record({ field: fc.constantFrom("data", "data.tag"), in: fc.array(tag, { maxLength: 2 }) }),
      fc.record({ field: fc.constantFrom("consumedAt", "consumedBy", "data.tag"), isNull: fc.boolean() }),
      fc.record({ field: fc.constant("trusted"), eq: fc.boolean() }),
      fc.record({ field: fc.constant("status"), eq: fc.constantFrom("consumed", "unconsumed") }),
    ),
    fc.record({ not: tie("condition") }),
    fc.record({ and: fc.array(tie("condition"), { minLength: 2, maxLength: 2 }) }),
    fc.record({ or: fc.array(tie("condition"), { minLength: 2, maxLength: 2 }) }),
  ),
}));
const anyCriteria = fc.record(
  {
    status: fc.constantFrom("unconsumed", "consumed", "all"),
    trust: fc.constantFrom("trusted", "untrusted", "all"),
    participants: fc.constant([alice.key]),
    where: condition,
  },
  { requiredKeys: [] },
);

test("a feed gives what the model gives, for any criteria and any start", async () => {
  const starts = fc.constantFrom(...history.flatMap(({ cursor }, index) => (cursor ? index : [])));
  const property = fc.asyncProperty(anyCriteria, starts, async (criteria, start) => {
    expect(await actual(criteria, start)).toEqual(expected(criteria, start));
  });
  await fc.assert(property, { numRuns: 80, seed: 6 });
});

test("a state that is trusted late is produced once, then", async () => {
  const late = history[19].vault.filter(({ trusted, status }) => !trusted && status === "unconsumed");
  const refs = late.map(({ ref }) => ref);
  expect(refs).not.toEqual([]);
  const { snapshot, updates } = await actual({ refs }, 19);
  expect(snapshot).toEqual([]);
  expect(updates.flatMap(({ produced }) => produced.map(({ ref }) => ref))).toEqual(refs);
});

test("every field of a query but the lock can filter a feed", async () => {
  const fields = Object.keys(VAULT_FIELDS).filter((field) => field !== "lockId");
  const or = fields.flatMap((field) => [true, false].map((isNull) => ({ field, isNull })));
  expect(await actual({ where: { or } }, 0)).toEqual(expected({}, 0));
});
