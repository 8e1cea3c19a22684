import { describe, expect, onTestFinished, test, vi } from "vitest";
import { Committer, guardedBy } from "../../../node/database/committer.ts";
import { Database } from "../../../node/database/database.ts";
import { OUTBOX_TABLES } from "../../../node/database/migrations/001/outbox.ts";
import { MemoryNetwork, type MemoryNetworkOptions } from "../../../node/messaging/memory-transport.ts";
import type { MessageHandler } from "../../../node/messaging/messages.ts";
import {
  decodeBatch,
  decodeReceipts,
  encodeBatch,
  encodeReceipts,
} from "../../../node/messaging/outbox/batch.ts";
import { findDeadLetters } from "../../../node/messaging/outbox/dead-letters.ts";
import { OUTBOX_LIMITS } from "../../../node/messaging/outbox/limits.ts";
import { receiveBatch } from "../../../node/messaging/outbox/receive-batch.ts";
import { RetryTimer } from "../../../node/messaging/outbox/retry-timer.ts";
import { BEFORE_ALL, exchangeRows, findPage, nextLetterId } from "../../../node/messaging/outbox/rows.ts";
import { Outbox } from "../../../node/messaging/outbox.ts";
import { createLog } from "../../../node/monitoring/log.ts";
import { ed25519Signer } from "../../../runtime/crypto/signatures.ts";
import { IndentureError } from "../../../runtime/errors.ts";
import type { Party } from "../../../sdk/flows/party.ts";
import { useDatabase } from "../../kit/database.ts";

const log = createLog("silent");
const [alice, bob] = ["Alice", "Bob"].map((name) => ({
  name: `O=${name}, L=Oslo, C=NO`,
  key: ed25519Signer().key,
}));
const connection = useDatabase();
let schemas = 0;

const until = (check: () => unknown) => vi.waitFor(check, { timeout: 30_000, interval: 20 });
const numbered = (count: number, prefix = "m") =>
  Array.from({ length: count }, (_, index) => `${prefix}${index}`);
const messageTo = (peer: Party, text: string) => ({ peer, flowId: "a flow", body: Buffer.from(text) });

/** An outbox with a table of its own. `handle` may throw, and then the message is not noted as received. */
async function member(network: MemoryNetwork, party: Party, handle: (text: string) => unknown) {
  const schema = `outbox_${schemas++}`;
  const database = new Database({ ...connection, options: `-c search_path=${schema}` });
  await database.query(`CREATE SCHEMA ${schema}; ${OUTBOX_TABLES}`);
  const committer = new Committer(database);
  const transport = network.transportFor(party);
  const requests = vi.spyOn(transport, "request");
  const outbox = new Outbox({ database, committer, transport, log });
  const received: string[] = [];
  outbox.onMessage(async (_, body) => {
    await handle(`${Buffer.from(body)}`);
    received.push(`${Buffer.from(body)}`);
  });
  await transport.listen();
  onTestFinished(async () => {
    await outbox.close();
    await transport.close();
    await database.close();
  });
  const send = (peer: Party, texts: string[]) =>
    committer.commit({ writes: texts.map((text) => outbox.write(messageTo(peer, text))) });
  const emptied = () => until(async () => expect(await database.query("SELECT id FROM outbox")).toEqual([]));
  return { database, committer, outbox, requests, received, send, emptied };
}

/** Neither is started, so no sweep can make up for a message that was dropped from memory. */
async function pair(handle: (text: string) => unknown = () => {}, options: MemoryNetworkOptions = {}) {
  const network = new MemoryNetwork(options);
  const [from, to] = await Promise.all([member(network, alice, () => {}), member(network, bob, handle)]);
  return { network, from, to };
}

describe("delivery", () => {
  test("a commit's messages leave in full batches, and their rows go", async () => {
    const { from, to } = await pair();
    await from.send(bob, numbered(OUTBOX_LIMITS.batchMessages + 1));
    await from.emptied();
    expect(to.received).toEqual(numbered(OUTBOX_LIMITS.batchMessages + 1));
    expect(from.requests.mock.calls.map(([, , body]) => decodeBatch(body).length)).toEqual([256, 1]);
  });

  test("a commit that is refused sends nothing", async () => {
    const { from, to } = await pair();
    const guard = guardedBy({ admit: async () => [new IndentureError("NO", "No.")] }, null);
    const writes = [from.outbox.write(messageTo(bob, "refused"))];
    await expect(from.committer.commit({ guard, writes })).rejects.toThrow("No.");
    await from.send(bob, ["admitted"]);
    await from.emptied();
    expect(to.received).toEqual(["admitted"]);
  });

  test("every message arrives over a network that loses, repeats and delays", async () => {
    const { network, from, to } = await pair(undefined, { seed: 7, loss: 0.2, repeats: 0.3, delayMs: 5 });
    for (const text of numbered(100)) await from.send(bob, [text]);
    await from.emptied();
    expect(new Set(to.received)).toEqual(new Set(numbered(100)));
    expect(Math.min(...Object.values(network.faults))).toBeGreaterThan(0);
  });

  test("more messages than memory holds, all put off, do not block the one behind them", async () => {
    let isBusy = true;
    const { from, to } = await pair((text) => {
      if (isBusy && text !== "last") throw new IndentureError("NODE_BUSY", "Not now.");
    });
    const texts = [...numbered(OUTBOX_LIMITS.heldMessages + 300), "last"];
    await from.send(bob, texts);
    expect(from.outbox.held).toBe(OUTBOX_LIMITS.heldMessages);
    await until(() => expect(to.received).toEqual(["last"]));
    isBusy = false;
    await from.emptied();
    expect(new Set(to.received)).toEqual(new Set(texts));
  });

  test("a down peer's backlog leaves memory, and is sent the moment that the peer is heard from", async () => {
    const { network, from, to } = await pair();
    network.cut(bob);
    await from.send(bob, numbered(600));
    await until(() => expect(from.outbox.held).toBe(0));
    expect(await from.outbox.status()).toMatchObject([
      { peer: bob.name, waiting: 600, oldestAt: expect.any(String), lastError: { code: "PEER_UNREACHABLE" } },
    ]);
    // From here on no retry falls due, so only Bob's own message can end the wait.
    vi.spyOn(RetryTimer.prototype, "backOff").mockImplementation(() => {});
    const isWaiting = vi.spyOn(RetryTimer.prototype, "isWaiting", "get");
    isWaiting.mockImplementation(function (this: RetryTimer) {
      return this.setbacks > 0;
    });
    onTestFinished(() => void vi.restoreAllMocks());
    await until(() => expect(from.outbox.held).toBe(0));
    network.heal(bob);
    await to.send(alice, ["hello"]);
    await from.emptied();
    expect(new Set(to.received)).toEqual(new Set(numbered(600)));
  });

  test("rows that another process left are sent at the start, and later ones by the sweep", async () => {
    const { from, to } = await pair();
    const leave = (text: string) =>
      exchangeRows(from.database, [{ ...messageTo(bob, text), id: nextLetterId() }], []);
    await leave("before");
    await from.outbox.start();
    await from.emptied();
    await leave("after");
    await from.database.query("UPDATE outbox SET written_at = now() - interval '1 minute'");
    await from.emptied();
    expect(to.received).toEqual(["before", "after"]);
  });
});

describe("dead letters", () => {
  test("a refused message is kept with its reason, and can be sent again; a local fault is retried and hidden", async () => {
    let isMended = false;
    const { from, to } = await pair((text) => {
      if (!isMended && text === "bad") throw new IndentureError("MALFORMED_ENCODING", "It has a \0.");
      if (!isMended && text === "unlucky") throw new Error("a secret");
    });
    // A wait that began while the batch was in memory could end in a pass that skips it.
    const heldAtWaits: number[] = [];
    const { backOff } = RetryTimer.prototype;
    const waits = vi.spyOn(RetryTimer.prototype, "backOff").mockImplementation(function (this: RetryTimer) {
      heldAtWaits.push(from.outbox.held);
      backOff.call(this);
    });
    onTestFinished(() => waits.mockRestore());
    await from.send(bob, ["bad", "unlucky", "good"]);
    await until(async () =>
      expect(await from.outbox.status()).toMatchObject([{ waiting: 1, deadLetters: 1 }]),
    );
    await until(async () =>
      expect((await from.outbox.status())[0].lastError?.message).toBe("The node could not store it."),
    );
    expect(heldAtWaits[0]).toBe(0);
    const letters = (await findDeadLetters(from.database, {})).deadLetters;
    expect(letters).toMatchObject([
      {
        peer: bob.name,
        flowId: "a flow",
        sizeBytes: 3,
        code: "MALFORMED_ENCODING",
        message: "It has a \ufffd.",
      },
    ]);
    isMended = true;
    await until(() => expect(to.received).toEqual(["good", "unlucky"]));
    await from.outbox.retry(letters[0].id);
    await from.emptied();
    expect(to.received).toEqual(["good", "unlucky", "bad"]);
  });

  test("a message too large for the network dies alone", async () => {
    const { from, to } = await pair(undefined, { maxMessageSize: 1000 });
    await from.send(bob, ["first", "x".repeat(500_000), "last"]);
    await until(async () =>
      expect(await from.outbox.status()).toMatchObject([{ waiting: 0, deadLetters: 1 }]),
    );
    expect(to.received.sort()).toEqual(["first", "last"]);
    expect((await findDeadLetters(from.database, {})).deadLetters).toMatchObject([
      { code: "MESSAGE_TOO_LARGE" },
    ]);
  });
});

describe("limits", () => {
  test("a backlog is full at its limit, for that peer alone", async () => {
    const { from } = await pair();
    const isFullAfter = async (count: number) => {
      await from.database.query(
        "INSERT INTO outbox SELECT gen_random_uuid(), $1, $2, '', '' FROM generate_series(1, $3)",
        [bob.key, bob.name, count],
      );
      return [(await from.outbox.status())[0].full, from.outbox.isFull(bob), from.outbox.isFull(alice)];
    };
    expect(await isFullAfter(OUTBOX_LIMITS.backlogMessages - 1)).toEqual([false, false, false]);
    expect(await isFullAfter(1)).toEqual([true, true, false]);
  });

  test("a page ends with the message that passes its size", async () => {
    const { from } = await pair();
    const rows = numbered(5).map(() => ({ ...messageTo(bob, "x".repeat(400_000)), id: nextLetterId() }));
    await exchangeRows(from.database, rows, []);
    const idsAfter = async (id: string) => (await findPage(from.database, bob, id)).map((row) => row.id);
    expect(await idsAfter(BEFORE_ALL)).toEqual(rows.slice(0, 3).map(({ id }) => id));
    expect(await idsAfter(rows[2].id)).toEqual(rows.slice(3).map(({ id }) => id));
  });

  test("a handler that hangs is answered for, and the rest of its batch is accepted", async () => {
    vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
    onTestFinished(() => void vi.useRealTimers());
    const handler: MessageHandler = (_, body) => (body[0] === 0 ? new Promise(() => {}) : Promise.resolve());
    const answer = receiveBatch(alice, encodeBatch([Uint8Array.of(0), Uint8Array.of(1)]), handler, log);
    await vi.advanceTimersByTimeAsync(OUTBOX_LIMITS.handlerMs);
    expect(decodeReceipts(await answer, 2).map(({ outcome }) => outcome)).toEqual(["later", "accepted"]);
  });

  test("a batch with too many messages, and an answer with too few receipts, are malformed", () => {
    const tooMany = encodeBatch(numbered(OUTBOX_LIMITS.batchMessages + 1).map((text) => Buffer.from(text)));
    expect(() => decodeBatch(tooMany)).toThrow("there are 257 messages");
    expect(() => decodeReceipts(encodeReceipts([{ outcome: "accepted" }]), 2)).toThrow("1 receipts for 2");
  });
});
