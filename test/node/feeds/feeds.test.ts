import { afterEach, beforeAll, expect, test } from "vitest";
import { Feeds } from "../../../node/feeds/feeds.ts";
import { decodeTransaction } from "../../../runtime/ledger/transaction.ts";
import { useNode } from "../../kit/node.ts";
import { alice, installNotes } from "../notes.ts";
import { openFeed } from "./reader.ts";

const it = useNode();
const opened = [];
let note;

beforeAll(async () => {
  note = await installNotes(it.client, it.scratch);
});
afterEach(() => {
  for (const feed of opened.splice(0)) feed.close();
});

async function open(subject, body) {
  opened.push(await openFeed(it.node.url, subject, body));
  return opened.at(-1);
}

async function record(notes, inputs = []) {
  const made = note({ notes, inputs });
  expect(await it.client.recordTransaction(made.blob)).toMatchObject({ verdict: "valid" });
  return made;
}

const isLive = ({ type }) => type === "live";
const refs = (states) => states.map(({ ref }) => ref);
const tagged = (tag) => ({ where: { field: "data.tag", eq: tag } });

test("tracking amount > 5 gives only 9, and later its consumption, however late the reader is", async () => {
  const criteria = { where: { field: "data.amount", gt: 5 } };
  const prompt = await open("vault", criteria);
  const { cursor } = await prompt.next();
  const issue = await record([{ amount: 3n }, { amount: 9n }, "another kind"]);
  const produced = await prompt.next();
  expect(produced).toMatchObject({
    transactionId: issue.id,
    produced: [{ data: { amount: 9 }, status: "unconsumed" }],
    consumed: [],
  });
  const sibling = await it.call("/v1/vault/query", { refs: [issue.outputs[0].ref] });
  expect(sibling.body.states).toMatchObject([{ data: { amount: 3 } }]);

  await record([{ amount: 1n }]);
  const spend = await record([{ amount: 2n }], issue.outputs);
  const consumed = await prompt.next();
  expect(consumed).toMatchObject({
    transactionId: spend.id,
    produced: [],
    consumed: [{ ref: issue.outputs[1].ref, status: "consumed", consumedBy: spend.id }],
  });
  const late = await open("vault", { ...criteria, cursor });
  expect([await late.next(), await late.next()]).toEqual([produced, consumed]);
});

test("a snapshot resumes part-way, as of its own moment, across a restart that ends the open feed", async () => {
  const { outputs } = await record(Array.from({ length: 250 }, () => ({ tag: "paged" })));
  const before = await open("vault", tagged("paged"));
  const first = await before.next();
  expect(first.items).toHaveLength(200);
  const spend = await record([{ tag: "paged" }], outputs.slice(-1));
  await before.until(({ type }) => type === "update");
  await it.restart();
  expect(await before.next()).toMatchObject({ type: "error", status: 503, code: "NODE_STOPPING" });

  const after = await open("vault", { ...tagged("paged"), cursor: first.cursor });
  const [rest, live, update] = await after.until(({ type }) => type === "update");
  expect(refs([...first.items, ...rest.items])).toEqual(refs(outputs));
  expect(rest.items.at(-1).status).toBe("unconsumed");
  expect(live.type).toBe("live");
  expect(update.transactionId).toBe(spend.id);
});

test("the transaction feed gives each transaction once, in its snapshot or as an update", async () => {
  const old = await record(["old"]);
  const feed = await open("transactions");
  const skipping = await open("transactions", { snapshot: false });
  const resumed = await open("transactions", { cursor: skipping.opening.cursor });
  await it.client.recordTransaction(old.blob);
  const fresh = await record(["new"]);
  const events = await feed.until(({ type }) => type === "update");
  const stored = await it.database.query(
    "SELECT encode(id, 'hex') AS id FROM transactions ORDER BY position",
  );
  const given = events.flatMap(({ items, transaction }) => items ?? transaction ?? []);
  expect(given.map(({ id }) => ({ id }))).toEqual(stored);
  expect(decodeTransaction(Buffer.from(given.at(-1).blob, "base64")).id).toBe(fresh.id);
  for (const each of [skipping, resumed])
    expect([await each.next(), await each.next()]).toEqual(events.slice(-2));
});

test("large states make short pages, and a reader that lags loses nothing", async () => {
  const lagging = await open("vault", tagged("large"));
  const lagged = await open("transactions", { snapshot: false });
  const made = [];
  for (let count = 0; count < 3; count++)
    made.push(await record([0, 1, 2].map(() => ({ tag: "large", text: "x".repeat(300_000) }))));
  const ids = made.map(({ id }) => id);
  const pages = await (await open("vault", tagged("large"))).until(isLive);
  expect(pages.map(({ items }) => items?.length)).toEqual([4, 4, 1, undefined]);
  for (const feed of [lagging, await open("vault", { ...tagged("large"), cursor: lagging.opening.cursor })]) {
    const events = (await feed.until(({ transactionId }) => transactionId === ids[2])).slice(1);
    expect(events.map(({ produced }) => refs(produced))).toEqual(made.map(({ outputs }) => refs(outputs)));
  }
  const again = await open("transactions", { cursor: (await lagged.next()).cursor });
  expect(
    (await again.until(({ transaction }) => transaction.id === ids[2])).map(
      ({ transaction }) => transaction.id,
    ),
  ).toEqual(ids);
});

test("a feed in another process notices commits, and ends with its signal's reason", async () => {
  const ending = new AbortController();
  const feeds = new Feeds(it.database, { onAdvanced: () => () => {} }, alice.key);
  const events = (await feeds.trackVault({ snapshot: false }, ending.signal))[Symbol.asyncIterator]();
  const { value: live } = await events.next();
  const waiting = events.next();
  const { id } = await record(["elsewhere"]);
  expect((await waiting).value.transactionId).toBe(id);
  const last = events.next();
  ending.abort(new Error("enough"));
  await expect(last).rejects.toThrow("enough");
  const foreign = await it.call("/v1/vault/feed", { cursor: live.cursor });
  expect(foreign.body).toMatchObject({
    code: "CURSOR_INVALID",
    detail: expect.stringContaining("another node"),
  });
});

test("a request that cannot be followed is refused before the stream begins", async () => {
  const { cursor } = await (await open("vault", { snapshot: false })).next();
  const ahead = cursor.replace(/\d+$/, (position) => Number(position) + 1);
  for (const [subject, body, code] of [
    ["vault", { cursor: ahead }, "CURSOR_INVALID"],
    ["vault", { cursor: "" }, "CURSOR_INVALID"],
    ["transactions", { cursor }, "CURSOR_INVALID"],
    ["transactions", { status: "all" }, "QUERY_INVALID"],
    ["vault", { snapshot: "no" }, "QUERY_INVALID"],
    ["vault", { page: { number: 1 } }, "QUERY_INVALID"],
    ["vault", { locked: false }, "QUERY_INVALID"],
    ["vault", { lockIds: ["mine"] }, "QUERY_INVALID"],
    ["vault", { where: { not: { field: "lockId", isNull: true } } }, "QUERY_INVALID"],
  ])
    expect(await it.call(`/v1/${subject}/feed`, body)).toMatchObject({ status: 400, body: { code } });
});
