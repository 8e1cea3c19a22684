import { randomBytes } from "node:crypto";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { MemoryNetwork, type MemoryNetworkOptions } from "../../../node/messaging/memory-transport.ts";
import type { Transport } from "../../../node/messaging/transport.ts";
import { BODIES_IN_FLIGHT, ENVELOPE_BYTES, MAX_IN_FLIGHT } from "../../../node/messaging/transport-limits.ts";
import { ed25519Signer } from "../../../runtime/crypto/signatures.ts";
import { codeOf, IndentureError } from "../../../runtime/errors.ts";
import type { Party } from "../../../sdk/flows/party.ts";
import { MAX_MESSAGE_SIZE, TlsMembers } from "./tls-members.ts";

interface End {
  readonly party: Party;
  readonly transport: Transport;
  startAgain(): Promise<Transport>;
}
type Join = (organisation: string) => Promise<End>;

const BYTE = Uint8Array.of(7);
const LARGEST = MAX_MESSAGE_SIZE + ENVELOPE_BYTES;
const UNREACHABLE = { code: "PEER_UNREACHABLE" };

function inMemory(network = new MemoryNetwork({ maxMessageSize: MAX_MESSAGE_SIZE })): Join {
  return async (organisation) => {
    const party = { name: `O=${organisation}, L=London, C=GB`, key: ed25519Signer().key };
    const startAgain = async (): Promise<Transport> => {
      const transport = network.transportFor(party);
      transport.handle("messages", async (_, body) => body);
      onTestFinished(() => transport.close());
      await transport.listen();
      return transport;
    };
    return { party, transport: await startAgain(), startAgain };
  };
}

function overTls(): Join {
  const members = new TlsMembers();
  return async (organisation) => {
    const member = await members.add(organisation);
    const party = { name: member.name, key: member.key };
    return { party, transport: await members.start(member), startAgain: () => members.start(member) };
  };
}

const pair = (join: Join): Promise<[End, End]> => Promise.all([join("Alice"), join("Bob")]);

/** Holds every "attachment" request until it is released. */
function hold({ transport }: End): { held: (() => void)[]; release(): void } {
  const held: (() => void)[] = [];
  transport.handle("attachment", () => new Promise((resolve) => held.push(() => resolve(BYTE))));
  return { held, release: () => held.splice(0).map((answer) => answer()) };
}

describe.each([
  ["in memory", () => inMemory()],
  ["over TLS", overTls],
])("a transport %s", (_, network) => {
  test("names the caller, both ways and to itself", async () => {
    const ends = await pair(network());
    for (const { transport, party } of ends)
      transport.handle("notarise", async (peer) => Buffer.from(JSON.stringify([peer, party])));
    for (const from of ends) {
      for (const to of ends) {
        const answer = await from.transport.request(to.party, "notarise", new Uint8Array());
        expect(JSON.parse(Buffer.from(answer).toString())).toEqual([from.party, to.party]);
      }
    }
  });

  test("gives each of many requests its own answer", async () => {
    const [alice, bob] = await pair(network());
    const bodies = Array.from({ length: 200 }, (_, size) => randomBytes(size * 7));
    const answers = await Promise.all(
      bodies.map((body) => alice.transport.request(bob.party, "messages", body)),
    );
    expect(answers.map((each) => Buffer.from(each).toString("hex"))).toEqual(
      bodies.map((each) => each.toString("hex")),
    );
  });

  test("carries the largest body, and refuses one byte more in either direction", async () => {
    const [alice, bob] = await pair(network());
    const body = randomBytes(LARGEST);
    expect(body.equals(await alice.transport.request(bob.party, "messages", body))).toBe(true);
    const over = new Uint8Array(LARGEST + 1);
    bob.transport.handle("attachment", async () => over);
    const tooLarge = { code: "MESSAGE_TOO_LARGE" };
    await expect(alice.transport.request(bob.party, "messages", over)).rejects.toMatchObject(tooLarge);
    await expect(alice.transport.request(bob.party, "attachment", BYTE)).rejects.toMatchObject(tooLarge);
  });

  test("passes on a refusal, and hides any other error", async () => {
    const [alice, bob] = await pair(network());
    bob.transport.handle("notarise", () => Promise.reject(new IndentureError("DOUBLE_SPEND", "Déjà\nvu.")));
    bob.transport.handle("attachment", () => Promise.reject(new Error("secret")));
    const errors = await Promise.all(
      (["notarise", "attachment", "transactions"] as const).map((kind) =>
        alice.transport.request(bob.party, kind, BYTE).catch((error: unknown) => error),
      ),
    );
    expect(errors.map(codeOf)).toEqual(["DOUBLE_SPEND", "PEER_UNREACHABLE", "UNSUPPORTED_REQUEST"]);
    expect(errors[0]).toMatchObject({ message: "Déjà\nvu." });
    expect(String(errors[1])).not.toContain("secret");
  });

  test.each([
    ["requests", MAX_IN_FLIGHT.attachment, BYTE],
    ["bytes", BODIES_IN_FLIGHT, new Uint8Array(LARGEST)],
  ])("limits the %s in flight for one peer and kind", async (_, count, body) => {
    const join = network();
    const [alice, bob] = await pair(join);
    const carol = await join("Carol");
    const { held, release } = hold(bob);
    const open: Promise<Uint8Array>[] = [];
    while (open.length < count) {
      open.push(alice.transport.request(bob.party, "attachment", body));
      await vi.waitUntil(() => held.length === open.length, { interval: 1, timeout: 20_000 });
    }
    await expect(alice.transport.request(bob.party, "attachment", BYTE)).rejects.toMatchObject({
      code: "PEER_BUSY",
    });
    expect(await alice.transport.request(bob.party, "messages", BYTE)).toEqual(BYTE);
    open.push(carol.transport.request(bob.party, "attachment", BYTE));
    await expect.poll(() => held.length, { timeout: 20_000 }).toBe(count + 1);
    release();
    await Promise.all(open);
    const next = alice.transport.request(bob.party, "attachment", body);
    await expect.poll(() => held.length, { timeout: 20_000 }).toBe(1);
    release();
    expect(await next).toEqual(BYTE);
  });

  test("lets a notary at its limit ask its caller for transactions", async () => {
    const [alice, bob] = await pair(network());
    alice.transport.handle("transactions", async (_, body) => body);
    let arrived = 0;
    let turn: Promise<unknown> = vi.waitUntil(() => arrived === MAX_IN_FLIGHT.notarise, 20_000);
    bob.transport.handle("notarise", (peer, body) => {
      arrived++;
      const answer = turn.then(() => bob.transport.request(peer, "transactions", body));
      turn = answer;
      return answer;
    });
    const open = Array.from({ length: MAX_IN_FLIGHT.notarise }, () =>
      alice.transport.request(bob.party, "notarise", BYTE),
    );
    expect(new Set((await Promise.all(open)).map(String))).toEqual(new Set(["7"]));
  });

  test("ends a request at its timeout, at its signal, and when either end closes", async () => {
    const join = network();
    const [alice, bob] = await pair(join);
    const carol = await join("Carol");
    const { held } = hold(bob);
    const ask = ({ transport }: End, options = {}): Promise<unknown> =>
      transport.request(bob.party, "attachment", BYTE, options).catch((error: unknown) => error);
    const stopping = new AbortController();
    const [late, aborted, closed, cut] = [
      ask(alice, { timeoutMs: 1 }),
      ask(alice, { signal: stopping.signal }),
      ask(carol),
      ask(alice),
    ];
    await expect.poll(() => held.length, { timeout: 20_000 }).toBe(4);
    expect(await late).toMatchObject(UNREACHABLE);
    stopping.abort("enough");
    expect(await aborted).toBe("enough");
    await carol.transport.close();
    expect(await closed).toMatchObject(UNREACHABLE);
    await bob.transport.close();
    expect(await cut).toMatchObject(UNREACHABLE);
  });

  test("reaches a peer again after its restart", async () => {
    const [alice, bob] = await pair(network());
    const ask = (): Promise<Uint8Array> => alice.transport.request(bob.party, "messages", BYTE);
    await ask();
    await bob.transport.close();
    for (let turn = 0; turn < 3; turn++) await expect(ask()).rejects.toMatchObject(UNREACHABLE);
    await bob.startAgain();
    expect(await vi.waitFor(ask, 20_000)).toEqual(BYTE);
  });
});

describe("a network in memory", () => {
  async function run(options: MemoryNetworkOptions) {
    const network = new MemoryNetwork(options);
    const [alice, bob] = await pair(inMemory(network));
    const handled: number[] = [];
    bob.transport.handle("notarise", async (_, body) => {
      handled.push(...body);
      return body;
    });
    const numbers = Array.from({ length: 100 }, (_, number) => number);
    const results = await Promise.all(
      numbers.map((number) =>
        alice.transport.request(bob.party, "notarise", Uint8Array.of(number)).then(String, codeOf),
      ),
    );
    return { ...network.faults, numbers, handled, results };
  }

  test("loses requests and answers, the same ones for the same seed", async () => {
    const first = await run({ seed: 1, loss: 0.2 });
    expect(Math.min(first.lostRequests, first.lostAnswers)).toBeGreaterThan(5);
    expect(first.handled).toHaveLength(100 - first.lostRequests);
    expect(first.results.filter((each) => each === "PEER_UNREACHABLE")).toHaveLength(
      first.lostRequests + first.lostAnswers,
    );
    expect(await run({ seed: 1, loss: 0.2 })).toEqual(first);
    expect((await run({ seed: 2, loss: 0.2 })).results).not.toEqual(first.results);
  });

  test("repeats and reorders requests", async () => {
    const { handled } = await run({ repeats: 1 });
    expect(handled).toHaveLength(200);
    const delayed = await run({ delayMs: 10 });
    expect(delayed.handled).not.toEqual(delayed.numbers);
    expect(delayed.results).toEqual(delayed.numbers.map(String));
  });

  test("cuts a party off from all but itself, until it is healed", async () => {
    const network = new MemoryNetwork();
    const [alice, bob] = await pair(inMemory(network));
    network.cut(bob.party);
    await expect(alice.transport.request(bob.party, "messages", BYTE)).rejects.toMatchObject(UNREACHABLE);
    await expect(bob.transport.request(alice.party, "messages", BYTE)).rejects.toMatchObject(UNREACHABLE);
    expect(await bob.transport.request(bob.party, "messages", BYTE)).toEqual(BYTE);
    network.heal(bob.party);
    expect(await alice.transport.request(bob.party, "messages", BYTE)).toEqual(BYTE);
  });
});
