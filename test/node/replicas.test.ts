import { appendFileSync, cpSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { initNode } from "../../node/folder/init-node.ts";
import { launchNode } from "../../node/launch-node.ts";
import { defineFlow, defineResponder, z } from "../../sdk/flows/index.ts";
import { useDatabase } from "../kit/database.ts";
import { scratchFolder } from "../kit/scratch.ts";

const scratch = scratchFolder();
const database = useDatabase();
const started = [];
/** For each process, the calls that it is in, each with the means to end it. */
const calls = {};
let a, b;

function flowsOf(process) {
  calls[process] = [];
  const Wait = defineFlow({
    name: "test.Wait",
    async run(flow) {
      const session = flow.initiate(flow.me);
      const answer = await flow.call("wait", () => new Promise((resolve) => calls[process].push(resolve)));
      await session.send(answer);
      return session.receive(z.string());
    },
  });
  const echo = defineResponder({
    to: Wait,
    run: async (_, session) => session.send(`${await session.receive(z.string())} again`),
  });
  return [Wait, echo];
}

async function start(process, name) {
  const folder = join(scratch, process);
  cpSync(join(scratch, "node"), folder, { recursive: true });
  appendFileSync(
    join(folder, "node.yaml"),
    `replica: { name: ${name} }\ndatabase: { url: "${database.connectionString}" }\n`,
  );
  const node = await launchNode(folder, { apps: [{ flows: flowsOf(process) }] });
  started.push(node);
  return node;
}

beforeAll(async () => {
  initNode(join(scratch, "node"), { port: 0 });
  a = await start("a", "a");
  b = await start("b", "b");
});
afterAll(() => Promise.all(started.map((node) => node.stop())));

const begin = async (node, clientId) =>
  (await node.services.engine.start({ flow: "test.Wait", args: {}, startedBy: "rpc:x", clientId })).id;
const nextCall = async (process) => {
  await expect.poll(() => calls[process].length, { timeout: 60_000 }).toBe(1);
  return calls[process].pop();
};
const resultOf = async (node, id) =>
  Buffer.from((await node.services.engine.finished(id)).result)
    .subarray(1)
    .toString();

test("a start that is repeated on another replica joins the first run, which that replica can kill", async () => {
  const id = await begin(a, "once");
  await nextCall("a");
  expect(await begin(b, "once")).toBe(id);
  await b.services.engine.kill(id);
  await expect.poll(() => a.services.engine.runningCount, { timeout: 60_000 }).toBe(0);
  expect(calls.b).toEqual([]);
});

test("a replica whose lease ran out cannot commit a flow that another has taken", async () => {
  const id = await begin(a);
  const late = await nextCall("a");
  // As in a pause: it goes on believing that the flow is its own.
  await a.services.lease.release();
  const timely = await nextCall("b");
  late("late");
  await expect.poll(() => a.services.engine.runningCount, { timeout: 60_000 }).toBe(0);
  timely("timely");
  expect(await resultOf(a, id)).toBe("timely again");
  await a.stop();
});

test("a second process of one name waits for the first, and then carries on its flows", async () => {
  const id = await begin(b);
  await nextCall("b");
  const cold = start("cold", "b");
  const renewals = async () =>
    String(
      (await b.services.database.query("SELECT expires_at::text FROM node_leases WHERE name = 'b'"))[0]
        .expires_at,
    );
  await expect.poll(renewals, { timeout: 60_000 }).not.toBe(await renewals());
  expect(started).toHaveLength(2);
  await b.stop();
  const hot = await cold;
  (await nextCall("cold"))("cold");
  expect(await resultOf(hot, id)).toBe("cold again");

  // What the old process may still commit as it wakes from a pause, of which nothing tells the new one.
  const { database: sql } = hot.services;
  const [stray] = await sql.query(
    `INSERT INTO flows SELECT (jsonb_populate_record(flows, jsonb_build_object(
       'id', gen_random_uuid(), 'revision', 1, 'status', 'running', 'result', NULL))).* FROM flows WHERE id = $1 RETURNING id`,
    [id],
  );
  await sql.query("INSERT INTO flow_inbox VALUES ($1, 0, 'late', 0, '')", [id]);
  (await nextCall("cold"))("stray");
  expect(await resultOf(hot, stray.id)).toBe("stray again");
  await expect
    .poll(() => sql.query("SELECT FROM flow_inbox WHERE flow_id = $1", [id]), { timeout: 60_000 })
    .toEqual([]);

  await hot.services.database.query("UPDATE node_leases SET holder = 'elsewhere' WHERE name = 'b'");
  expect(await hot.failure).toMatchObject({ code: "LEASE_LOST" });
});
