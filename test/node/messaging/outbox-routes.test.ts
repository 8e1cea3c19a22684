import { expect, test, vi } from "vitest";
import { defineFlow, defineResponder, z } from "../../../sdk/flows/index.ts";
import { useNetwork } from "../../kit/nodes.ts";

const Greet = defineFlow({
  name: "test.Greet",
  args: z.strictObject({}),
  async run(flow) {
    await flow.initiate(network.node("Bob").party).send("hello");
  },
});
const Listen = defineResponder({
  to: Greet,
  run: async (_, session) => void (await session.receive(z.string())),
});
const network = useNetwork({
  nodes: ["Alice", { name: "Bob", notary: { validating: false } }],
  flows: [Greet, Listen],
});
const until = (check: () => unknown) => vi.waitFor(check, { timeout: 30_000, interval: 20 });

test("an operator sees a refused message, retries it and discards it", async () => {
  const { client, services } = network.node("Alice");
  const peer = network.node("Bob").party;
  const writes = ["one", "two"].map((flowId) =>
    services.outbox.write({ peer, flowId, body: Buffer.from("junk") }),
  );
  await services.committer.commit({ writes });
  const dead = [{ peer: peer.name, waiting: 0, deadLetters: 2, sizeBytes: 8, full: false, oldestAt: null }];
  await until(async () => expect(await client.outboxStatus()).toMatchObject(dead));
  expect(await services.metrics.metrics()).toContain(`indenture_outbox_dead_letters{peer="${peer.name}"} 2`);
  const [one, two] = (await client.listDeadLetters()).deadLetters;
  expect(one).toMatchObject({ peer: peer.name, flowId: "one", code: "MALFORMED_ENCODING" });
  const { deadLetters, next } = await client.listDeadLetters({ limit: 1 });
  expect(deadLetters).toEqual([one]);
  expect(await client.listDeadLetters({ after: next })).toEqual({ deadLetters: [two], next: null });

  network.memory.cut(peer);
  await client.retryDeadLetter(one.id.toUpperCase());
  expect(await client.outboxStatus()).toMatchObject([{ waiting: 1, deadLetters: 1 }]);
  await expect(client.discardDeadLetter(one.id)).rejects.toMatchObject({ code: "DEAD_LETTER_NOT_FOUND" });
  network.memory.heal(peer);
  await until(async () => expect(await client.outboxStatus()).toMatchObject(dead));

  for (const { id } of [one, two]) await client.discardDeadLetter(id);
  expect(await client.outboxStatus()).toEqual([]);
  await expect(client.retryDeadLetter(one.id)).rejects.toMatchObject({ code: "DEAD_LETTER_NOT_FOUND" });
  await expect(client.retryDeadLetter("'; --")).rejects.toMatchObject({ code: "REQUEST_INVALID" });
});

test("a flow waits while its peer's backlog is full, can be killed meanwhile, and otherwise goes on", async () => {
  const { client, services } = network.node("Alice");
  const { key, name } = network.node("Bob").party;
  await services.database.query(
    "INSERT INTO outbox SELECT gen_random_uuid(), $1, $2, '', '', now(), now(), 'NO', '' FROM generate_series(1, 50000)",
    [key, name],
  );
  expect(await client.outboxStatus()).toMatchObject([{ full: true }]);
  const isFull = vi.spyOn(services.outbox, "isFull");
  const { engine } = services;
  const start = () => engine.start({ flow: Greet.name, args: {}, startedBy: "service:test" });
  const [kept, killed] = [await start(), await start()];
  await until(() => expect(isFull.mock.calls.length).toBeGreaterThan(6));
  expect((await engine.get(kept.id)).status).toBe("running");
  expect((await engine.kill(killed.id)).status).toBe("killed");

  await services.database.query("DELETE FROM outbox");
  await network.settled();
  expect((await engine.get(kept.id)).status).toBe("completed");
  expect(await network.node("Bob").access.sql("SELECT status FROM flows")).toMatchObject([
    { status: "completed" },
  ]);
});
