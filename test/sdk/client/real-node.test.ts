import { execFile } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:https";
import { promisify } from "node:util";
import { beforeAll, expect, onTestFinished, test, vi } from "vitest";
import { makeServerCertificate } from "../../../node/identity/certificates.ts";
import { and, connect, field, not, or } from "../../../sdk/client/index.ts";
import { login, useNode } from "../../kit/node.ts";
import { installNotes } from "../../node/notes.ts";
import { info } from "./scripted-node.ts";

const it = useNode();
const NOTES = [
  { amount: 3n, text: "100%" },
  { amount: 7n, text: "100 days" },
  { amount: 2n ** 60n, text: "Large" },
  { amount: 2n ** 60n + 1n },
];
const amount = field("data.amount");
const text = field("data.text");
let note: Awaited<ReturnType<typeof installNotes>>;

beforeAll(async () => {
  note = await installNotes(it.client, it.scratch);
  expect(await it.client.recordTransaction(note({ notes: NOTES }).blob)).toMatchObject({ verdict: "valid" });
});

test.each([
  [amount.gt(5n), [1, 2, 3]],
  [amount.eq(2n ** 60n + 1n), [3]],
  [amount.between(3, 7n), [0, 1]],
  [amount.in([3n, 2n ** 60n]), [0, 2]],
  [and(amount.gte(7), amount.lte(2n ** 60n), amount.ne(7)), [2]],
  [or(amount.lt(7), text.isNull()), [0, 3]],
  [and(text.isNotNull(), not(text.like("100%"))), [2]],
  [text.contains("0%"), [0]],
  [text.ilike("large"), [2]],
  [field("recordedAt").gt(new Date(0)), [0, 1, 2, 3]],
  [field("recordedAt").lt(new Date(0)), []],
])("the built condition %j finds its states", async (where, expected) => {
  const { states } = await it.client.queryVault({ where });
  expect(states.map(({ ref }) => Number(ref.split(":")[1]))).toEqual(expected);
});

test.each([undefined, null, Number.NaN, new Date("never")])("%s is no operand", (value) => {
  expect(() => amount.eq(value)).toThrow(expect.objectContaining({ code: "QUERY_INVALID" }));
});

test("states come in order across pages, and sums are exact", async () => {
  const amounts = [];
  for await (const { data } of it.client.vaultStates({ sort: [amount.desc()] }, 3))
    amounts.push(BigInt(data.amount));
  expect(amounts).toEqual(NOTES.map((each) => each.amount).reverse());
  const { groups } = await it.client.aggregateVault({ aggregates: { total: { sum: "data.amount" } } });
  expect(groups).toEqual([{ key: [], values: { total: `${2n ** 61n + 11n}` } }]);
});

test("a program with none of the app's code gets the data, and exits without closing its client", async () => {
  const program = `import { connect, field } from "indenture/client";
    const node = await connect(${JSON.stringify({ url: it.node.url, ...login })});
    const { states } = await node.queryVault({ where: field("data.amount").eq(7n) });
    for await (const event of node.trackVault()) break;
    await new Promise((resolve) => setTimeout(resolve, 50));
    await new Promise(setImmediate);
    const holding = process.getActiveResourcesInfo().filter((kind) => /TCP|Timeout/.test(kind));
    console.log(JSON.stringify({ data: states[0].data, holding }));`;
  const { stdout } = await promisify(execFile)(process.execPath, ["--input-type=module", "-e", program]);
  expect(JSON.parse(stdout)).toEqual({ data: { amount: 7, text: "100 days" }, holding: [] });
});

test("any route can be called by its path", async () => {
  const { client } = it;
  expect(await client.call("POST", "/v1/vault/query", { page: { size: 1 } })).toMatchObject({ total: 4 });
  const { code } = (await client.queryVault()).states[0];
  expect(await client.call("GET", `/v1/attachments/${code}`)).toEqual(await client.openAttachment(code));
  await expect(client.call("GET", "/v1/a b")).rejects.toMatchObject({ code: "REQUEST_INVALID" });
});

test("calls and feeds that are open across a restart resume, with no event lost or repeated", async () => {
  const [onDisconnect, onReconnect] = [vi.fn(), vi.fn()];
  const client = await connect({ url: it.node.url, ...login, onDisconnect, onReconnect });
  const sent = Array.from({ length: 12 }, (_, index) => note({ notes: [`note ${index}`] }));
  const feeds = [client.trackVault({ snapshot: false }), client.trackTransactions({ snapshot: false })];
  for (const feed of feeds) expect((await feed.next()).value.type).toBe("live");
  const reading = feeds.map(async (feed) => {
    const ids = [];
    for await (const event of feed) {
      ids.push(event.transactionId ?? event.transaction.id);
      if (ids.at(-1) === sent.at(-1).id) break;
    }
    return ids;
  });
  const record = (from, to) =>
    Promise.all(sent.slice(from, to).map(({ blob }) => client.recordTransaction(blob)));
  await record(0, 3);
  const racing = record(3, 7);
  await it.node.stop();
  const waiting = record(7, 11);
  await it.start();
  expect([...(await racing), ...(await waiting)].map(({ verdict }) => verdict)).toEqual(
    Array(8).fill("valid"),
  );
  await record(11, 12);
  for (const ids of await Promise.all(reading)) expect(ids.sort()).toEqual(sent.map(({ id }) => id).sort());
  expect([onDisconnect.mock.calls.length, onReconnect.mock.calls.length]).toEqual([1, 1]);
});

test("a wrong password fails at the first address", async () => {
  const options = { url: [it.node.url, it.node.url], ...login, password: "wrong" };
  await expect(connect(options)).rejects.toMatchObject({ code: "LOGIN_FAILED" });
});

test("a certificate is trusted only through the ca option, and only for its own host", async () => {
  const serveAs = async (host) => {
    const { certificate: ca, key } = await makeServerCertificate([host]);
    const server = createServer({ cert: ca, key }, (_, response) => response.end(info())).listen(
      0,
      "127.0.0.1",
    );
    await once(server, "listening");
    onTestFinished(() => server.close().closeAllConnections());
    return { url: `https://127.0.0.1:${server.address().port}`, ...login, ca };
  };
  const [right, wrong] = [await serveAs("127.0.0.1"), await serveAs("other.example")];
  expect((await (await connect(right)).nodeInfo()).name).toBe("O=A");
  for (const options of [{ ...right, ca: undefined }, { ...right, ca: wrong.ca }, wrong])
    await expect(connect(options)).rejects.toMatchObject({ code: "CERTIFICATE_REFUSED" });
});
