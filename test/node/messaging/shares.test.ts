import { once } from "node:events";
import { connect } from "node:net";
import { createServer } from "node:tls";
import { expect, onTestFinished, test, vi } from "vitest";
import { Budget } from "../../../node/budget.ts";
import { Committer } from "../../../node/database/committer.ts";
import { Database } from "../../../node/database/database.ts";
import { OUTBOX_TABLES } from "../../../node/database/migrations/001/outbox.ts";
import { MemoryNetwork } from "../../../node/messaging/memory-transport.ts";
import { encodeBatch } from "../../../node/messaging/outbox/batch.ts";
import { OUTBOX_LIMITS, RECEIVING_LIMITS } from "../../../node/messaging/outbox/limits.ts";
import { receiveBatch } from "../../../node/messaging/outbox/receive-batch.ts";
import { exchangeRows, nextLetterId } from "../../../node/messaging/outbox/rows.ts";
import { Outbox } from "../../../node/messaging/outbox.ts";
import { createLog } from "../../../node/monitoring/log.ts";
import { ed25519Signer } from "../../../runtime/crypto/signatures.ts";
import { IndentureError } from "../../../runtime/errors.ts";
import { useDatabase } from "../../kit/database.ts";
import { TlsMembers } from "./tls-members.ts";

const log = createLog("silent");
const [alice, bob] = ["Alice", "Bob"].map((name) => ({ name: `O=${name}`, key: ed25519Signer().key }));
const connection = useDatabase();
const until = (check) => vi.waitFor(check, { timeout: 30_000, interval: 10 });
const toBob = (text) => ({ peer: bob, flowId: "a flow", body: Buffer.from(text) });

/** Alice's started outbox. Bob's handler may throw. */
async function outboxTo(handle) {
  const database = new Database(connection);
  await database.query(`DROP TABLE IF EXISTS outbox; ${OUTBOX_TABLES}`);
  const committer = new Committer(database);
  const network = new MemoryNetwork();
  const [transport, bobs] = [alice, bob].map((party) => network.transportFor(party));
  bobs.handle("messages", (peer, blob) =>
    receiveBatch(peer, blob, async (_, body) => handle(`${Buffer.from(body)}`), log),
  );
  const outbox = new Outbox({ database, committer, transport, log });
  await Promise.all([transport.listen(), bobs.listen(), outbox.start()]);
  onTestFinished(async () => {
    await outbox.close();
    await Promise.all([transport.close(), bobs.close(), database.close()]);
  });
  const send = (texts) => committer.commit({ writes: texts.map((text) => outbox.write(toBob(text))) });
  return { database, send };
}

test("a message that was written while the clock was fast is sent", async () => {
  const received = [];
  const { database } = await outboxTo((text) => received.push(text));
  await database.transaction(async (sql) => {
    await exchangeRows(sql, [{ ...toBob("early"), id: nextLetterId() }], []);
    await sql.query("UPDATE outbox SET written_at = now() + interval '1 hour'");
  });
  await until(() => expect(received).toEqual(["early"]));
});

test("a message that was put off once does not queue behind thousands that stay put off", async () => {
  const openers = Array.from({ length: 5000 }, (_, index) => `open ${index}`);
  const tries = [];
  const accepted = new Set();
  let isAtLimit = true;
  const { send } = await outboxTo((text) => {
    tries.push(text);
    if (text !== "reply" && isAtLimit) throw new IndentureError("NODE_BUSY", "Too many flows.");
    if (text === "reply" && tries.indexOf(text) === tries.length - 1)
      throw new IndentureError("NODE_BUSY", "Unread.");
    accepted.add(text);
  });
  await send(openers);
  await until(() => expect(new Set(tries).size).toBe(openers.length));
  await send(["reply"]);
  await until(() => expect(accepted).toContain("reply"));
  expect(tries.lastIndexOf("reply") - tries.indexOf("reply")).toBeLessThan(3 * OUTBOX_LIMITS.batchMessages);
  isAtLimit = false;
  await until(() => expect(accepted.size).toBe(openers.length + 1));
});

test("a peer has only its share of messages stored at once, and another goes ahead", async () => {
  const budget = new Budget(RECEIVING_LIMITS);
  const batch = encodeBatch(Array.from({ length: OUTBOX_LIMITS.batchMessages }, () => Uint8Array.of(0)));
  const storing = [];
  const slowly = () => new Promise((resolve) => storing.push(resolve));
  const flood = Array.from({ length: 8 }, () => receiveBatch(bob, batch, slowly, log, budget));
  const other = vi.fn(async () => {});
  await receiveBatch(alice, batch, other, log, budget);
  expect([storing.length, other.mock.calls.length]).toEqual([
    RECEIVING_LIMITS.share,
    OUTBOX_LIMITS.batchMessages,
  ]);
  await until(() => {
    for (const finish of storing) finish();
    expect(storing).toHaveLength(8 * OUTBOX_LIMITS.batchMessages);
  });
  await Promise.all(flood);
});

test("a fault that a peer repeats is logged once", async () => {
  const lines = [];
  const heard = createLog("info", { write: (line) => lines.push(JSON.parse(line).peer) });
  for (const peer of [bob, bob, bob, alice])
    await receiveBatch(
      peer,
      encodeBatch([Uint8Array.of(0)]),
      () => Promise.reject(new Error("A bug.")),
      heard,
    );
  expect(lines).toEqual([bob.name, alice.name]);
});

// Only Linux answers at every loopback address.
test.runIf(process.platform === "linux")("handshakes from one address push out only their own", async () => {
  const members = new TlsMembers();
  const member = await members.add("Alice");
  await members.start(member, { limits: { handshakes: 3 } });
  const sockets = [];
  for (const localAddress of ["127.0.0.1", "127.0.0.2", "127.0.0.2", "127.0.0.2"]) {
    sockets.push(connect({ ...member.address, localAddress }).on("error", () => {}));
    await once(sockets.at(-1), "connect");
  }
  await until(() => expect(sockets.map(({ destroyed }) => destroyed)).toEqual([false, true, false, false]));
});

test.each([
  ["localhost", "localhost"],
  ["127.0.0.1", false],
])("a peer at %s is dialled with the server name %s", async (host, servername) => {
  const members = new TlsMembers();
  const [caller, called] = [await members.add("Alice"), await members.add("Bob")];
  const names = [];
  const SNICallback = (name, done) => done(null, void names.push(name));
  const server = createServer({ cert: called.p2pTls.certificate, key: called.p2pTls.key, SNICallback });
  await once(server.listen(0, host), "listening");
  onTestFinished(() => void server.close());
  members.listed.set(called.name, { ...called, address: { host, port: server.address().port } });
  const transport = await members.start(caller);
  await expect(transport.request(called, "messages", Uint8Array.of(0))).rejects.toThrow(/does not speak/);
  expect(names).toEqual(servername ? [servername] : []);
});
