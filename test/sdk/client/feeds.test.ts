import { once } from "node:events";
import { expect, test } from "vitest";
import { connect } from "../../../sdk/client/index.ts";
import { login, refuse, scriptedNode } from "./scripted-node.ts";

const lines = (...events) => events.map((event) => `${JSON.stringify(event)}\n`).join("");
const beat = (cursor = undefined) => ({ type: "heartbeat", cursor });
const page = (cursor) => ({
  type: "snapshot",
  cursor,
  items: [{ id: "a".repeat(64), recordedAt: "é", blob: cursor }],
});
const failure = (status, code) => ({ type: "error", status, code, detail: "No." });
const sends =
  (...events) =>
  (response) =>
    response.write(lines(beat(), ...events));

async function clientOf(steps, options = {}) {
  const node = await scriptedNode(steps);
  return { ...node, client: await connect({ url: node.url, ...login, ...options }) };
}

test.each([
  ["an end", (response) => response.end(lines(page("a"))), "a"],
  [
    "a cut inside a line",
    (response) => response.write(lines(page("a"), page("b")).slice(0, -1), () => response.destroy()),
    "a",
  ],
  ["silence", sends(page("a")), "a"],
  ["a node that stops", sends(page("a"), failure(503, "NODE_STOPPING")), "a"],
  [
    "a heartbeat that moved the cursor",
    (response) => response.end(lines(page("a"), beat("a2"), beat())),
    "a2",
  ],
])("after %s, a feed resumes with its request and last cursor", async (_, first, cursor) => {
  const { client, calls } = await clientOf([first, refuse(503, "NODE_BUSY"), sends(page("b"))], {
    silenceMs: 300,
  });
  const feed = client.trackTransactions({ snapshot: true, cursor: "start" });
  expect([(await feed.next()).value, (await feed.next()).value]).toEqual([page("a"), page("b")]);
  await feed.return();
  expect(calls.slice(0, 3).map(({ body }) => JSON.parse(body))).toEqual(
    ["start", cursor, cursor].map((cursor) => ({ snapshot: true, cursor })),
  );
});

test.each([
  ["LOGIN_FAILED", sends(failure(401, "LOGIN_FAILED"))],
  ["CURSOR_INVALID", refuse(400, "CURSOR_INVALID")],
  ["NOT_A_NODE", (response) => response.write("<html>\n")],
  ["DATABASE_UNAVAILABLE", sends(failure(503, "DATABASE_UNAVAILABLE"))],
])("a feed that keeps meeting %s throws it", async (code, step) => {
  const { client } = await clientOf([step], { retryForMs: 100 });
  await expect(client.trackTransactions().next()).rejects.toMatchObject({ code });
});

test("a line may arrive a byte at a time, and break closes the connection", async () => {
  let closed: Promise<unknown>;
  const { client } = await clientOf([
    (response) => {
      closed = once(response, "close");
      for (const byte of Buffer.from(lines(page("a")))) response.write(Buffer.of(byte));
    },
  ]);
  for await (const event of client.trackTransactions()) {
    expect(event).toEqual(page("a"));
    break;
  }
  await closed;
});

test("a signal ends a waiting feed, and close ends one with events in hand", async () => {
  const { client } = await clientOf([sends(page("a")), sends(page("a"), page("b"))]);
  const controller = new AbortController();
  const [waiting, behind] = [
    client.with({ signal: controller.signal }).trackTransactions(),
    client.trackTransactions(),
  ];
  await waiting.next();
  await behind.next();
  const next = waiting.next();
  controller.abort("enough");
  await expect(next).rejects.toBe("enough");
  client.close();
  await expect(behind.next()).rejects.toMatchObject({ code: "CLIENT_CLOSED" });
});
