import { once } from "node:events";
import { connect, createServer, type Socket } from "node:net";
import { setTimeout as delay } from "node:timers/promises";
import { createServer as createTlsServer } from "node:tls";
import { expect, onTestFinished, test, vi } from "vitest";
import { issueForRole } from "../../../node/identity/authority.ts";
import {
  encodeFrames,
  FRAME,
  type Frame,
  FrameReader,
  HEADER_BYTES,
  REQUEST_TYPES,
} from "../../../node/messaging/tls/frames.ts";
import type { ConnectionLimits } from "../../../node/messaging/tls/limits.ts";
import { PROTOCOLS } from "../../../node/messaging/tls/protocol.ts";
import type { TlsTransport } from "../../../node/messaging/tls/tls-transport.ts";
import { ENVELOPE_BYTES } from "../../../node/messaging/transport-limits.ts";
import { listen, probePort } from "../../../node/ports.ts";
import { chainOf, freshKey, MAX_MESSAGE_SIZE, type Member, TlsMembers } from "./tls-members.ts";

const BYTE = Uint8Array.of(7);
const PATIENCE = { timeout: 20_000, interval: 5 };
const framed = (type: number, body = BYTE): Buffer =>
  encodeFrames([{ type, id: 1, body }], HEADER_BYTES + body.length);
const echo = (from: TlsTransport, to: Member): Promise<Uint8Array> => from.request(to, "messages", BYTE);
const unreachable = (reason: string) => ({
  code: "PEER_UNREACHABLE",
  message: expect.stringContaining(reason),
});

/** Bob listens, and counts his "notarise" requests. */
async function setUp(limits: Partial<ConnectionLimits> = {}) {
  const members = new TlsMembers();
  const [alice, bob] = [await members.add("Alice"), await members.add("Bob")];
  const server = await members.start(bob, { limits });
  const callers: string[] = [];
  server.handle("notarise", async ({ name }) => Uint8Array.of(callers.push(name)));
  return { members, alice, bob, server, callers };
}

/** All that arrives before the other end closes. */
function untilClosed(socket: Socket): Promise<Buffer> {
  const chunks: Buffer[] = [];
  socket.on("data", (chunk: Buffer) => chunks.push(chunk));
  return new Promise((resolve) => socket.on("close", () => resolve(Buffer.concat(chunks))));
}

async function plainSocket({ address }: Member): Promise<Socket> {
  if (address === null) throw new Error("The member listens nowhere.");
  const socket = connect(address).on("error", () => {});
  onTestFinished(() => void socket.destroy());
  await once(socket, "connect");
  return socket;
}

/** Credentials that claim Alice's name, and are not hers. */
const POSES: Record<string, (members: TlsMembers, alice: Member) => Promise<Member["p2pTls"]>> = {
  "a certificate from another network": async () => (await new TlsMembers().add("Alice")).p2pTls,
  "a certificate from another member's CA": async (members, { name }) => {
    const { authority, authorityCertificate } = await members.add("Mallory");
    const key = freshKey();
    return chainOf(key, issueForRole(authority, { name, key }, "tls"), authorityCertificate);
  },
  "a certificate that only claims to be from her CA": async (members, { name, authorityCertificate }) => {
    const mallory = await members.add("Mallory");
    const key = freshKey();
    const leaf = issueForRole({ name, key: mallory.authority.key }, { name, key }, "tls");
    return chainOf(key, leaf, authorityCertificate, mallory.authorityCertificate);
  },
  "a certificate that is not for TLS": async (_, { name, authority, authorityCertificate }) => {
    const key = freshKey();
    return chainOf(key, issueForRole(authority, { name, key }, "identity"), authorityCertificate);
  },
};

test.each(Object.entries(POSES))("refuses a client and a server with %s", async (_, pose) => {
  const { members, alice, bob, server, callers } = await setUp();
  const p2pTls = await pose(members, alice);
  const socket = await members.dial(bob, p2pTls);
  socket.write(framed(REQUEST_TYPES.notarise));
  expect(await untilClosed(socket)).toHaveLength(0);
  expect(callers).toEqual([]);
  const impostor = await members.start({ ...alice, p2pTls });
  await expect(echo(server, alice)).rejects.toMatchObject({ code: "PEER_UNREACHABLE" });
  await impostor.close();
  await members.start(alice);
  expect(await vi.waitFor(() => echo(server, alice), PATIENCE)).toEqual(BYTE);
});

test("sends nothing to a member who answers at another's address", async () => {
  const { members, alice, bob, callers } = await setUp();
  const carol = await members.add("Carol");
  members.listed.set(carol.name, { ...carol, address: bob.address });
  const client = await members.start(alice);
  await expect(client.request(carol, "notarise", BYTE)).rejects.toMatchObject(
    unreachable(`${bob.name} answered`),
  );
  await client.request(bob, "notarise", BYTE);
  expect(callers).toEqual([alice.name]);
});

test("refuses a client with no certificate, and one that does not speak TLS", async () => {
  const { members, bob, callers } = await setUp();
  const anonymous = await members.dial(bob);
  anonymous.write(framed(REQUEST_TYPES.notarise));
  expect(await untilClosed(anonymous)).toHaveLength(0);
  const plain = await plainSocket(bob);
  plain.write(framed(REQUEST_TYPES.notarise));
  await untilClosed(plain);
  expect(callers).toEqual([]);
});

test("serves a later release that still speaks its protocol, and no client that does not", async () => {
  const { members, alice, bob, callers } = await setUp();
  expect((await members.dial(bob, alice.p2pTls, ["indenture/2", "indenture/1"])).alpnProtocol).toBe(
    "indenture/1",
  );
  await expect(members.dial(bob, alice.p2pTls, ["indenture/2"])).rejects.toThrow(/no application protocol/);
  const nameless = await members.dial(bob, alice.p2pTls, []);
  nameless.write(framed(REQUEST_TYPES.notarise));
  expect(await untilClosed(nameless)).toHaveLength(0);
  expect(callers).toEqual([]);
});

test.each([[["indenture/2"]], [undefined]])(
  "says what to do about a peer that speaks only %j",
  async (ALPNProtocols) => {
    const { alice, server } = await setUp();
    const { certificate: cert, key } = alice.p2pTls;
    const later = createTlsServer({ cert, key, ALPNProtocols }, (socket) => socket.on("error", () => {}));
    onTestFinished(() => void later.close());
    await listen(later, alice.address);
    await expect(echo(server, alice)).rejects.toMatchObject(
      unreachable("does not speak indenture/1. Upgrade"),
    );
  },
);

test("closes a connection at a bad frame's header, and serves the next connection", async () => {
  const { members, alice, bob, callers } = await setUp({ heartbeatMs: 600_000 });
  const oversized = framed(REQUEST_TYPES.notarise).subarray(0, HEADER_BYTES);
  oversized.writeUInt32BE(MAX_MESSAGE_SIZE + ENVELOPE_BYTES + 1);
  const misplaced = Buffer.concat([framed(FRAME.answer), framed(REQUEST_TYPES.notarise)]);
  for (const bytes of [oversized, misplaced, Buffer.from("GET / HTTP/1.1\r\n\r\n")]) {
    const socket = await members.dial(bob, alice.p2pTls);
    socket.write(bytes);
    await untilClosed(socket);
  }
  expect(await (await members.start(alice)).request(bob, "notarise", BYTE)).toEqual(Uint8Array.of(1));
  expect(callers).toEqual([alice.name]);
});

test("refuses a kind of request that it does not know, and stays connected", async () => {
  const { members, alice, bob } = await setUp();
  const socket = await members.dial(bob, alice.p2pTls);
  const answers: string[] = [];
  const reader = new FrameReader(1000, ({ body }) => answers.push(Buffer.from(body).toString()));
  socket.on("data", (chunk: Buffer) => reader.push(chunk));
  socket.write(Buffer.concat([framed(200), framed(REQUEST_TYPES.messages, Buffer.from("hello"))]));
  await expect
    .poll(() => answers, PATIENCE)
    .toEqual(["", expect.stringMatching(/^UNSUPPORTED_REQUEST /), "hello"]);
});

test("reads the same frames wherever the stream is cut", () => {
  const frames = [0, 3, 0, 20, 0].map((size, id) => ({ type: 16, id, body: new Uint8Array(size).fill(id) }));
  const bytes = encodeFrames(frames, 5 * HEADER_BYTES + 23);
  for (let step = 1; step <= bytes.length; step++) {
    const found: Frame[] = [];
    const reader = new FrameReader(20, (frame) => found.push(frame));
    for (let offset = 0; offset < bytes.length; offset += step)
      reader.push(bytes.subarray(offset, offset + step));
    expect(found).toEqual(frames);
  }
});

test("refreshes the map for an unknown name, and disconnects a peer that leaves it", async () => {
  const { members, alice, bob, server } = await setUp();
  const client = await members.start(alice, { limits: { redialMs: 0 } });
  members.listed.delete(alice.name);
  await expect(echo(client, bob)).rejects.toMatchObject({ code: "PEER_UNREACHABLE" });
  expect(members.refreshes).toBe(1);
  members.unread.push(alice);
  await echo(client, bob);
  await echo(server, alice);
  members.listed.delete(alice.name);
  members.announce();
  await expect(echo(client, bob)).rejects.toMatchObject({ code: "PEER_UNREACHABLE" });
  await expect(echo(server, alice)).rejects.toMatchObject(unreachable("no address"));
});

test("disconnects and refuses a revoked peer, in both directions", async () => {
  const { members, alice, bob, server } = await setUp();
  let revoked = false;
  const client = await members.start(alice, { isRevoked: ({ name }) => revoked && name === bob.name });
  await Promise.all([echo(client, bob), echo(server, alice)]);
  revoked = true;
  client.review();
  await expect(echo(client, bob)).rejects.toMatchObject(unreachable("revoked"));
  for (let turn = 0; turn < 2; turn++)
    await expect(echo(server, alice)).rejects.toMatchObject({ code: "PEER_UNREACHABLE" });
});

test("lets a node with no address ask, and reports each peer's state", async () => {
  const { members, alice, bob, server } = await setUp();
  const carol = await members.add("Carol", false);
  const client = await members.start(carol);
  expect(await echo(client, carol)).toEqual(BYTE);
  await Promise.all([echo(client, bob), echo(client, bob), echo(client, alice).catch(() => {})]);
  expect(client.peers()).toMatchObject([
    { name: alice.name, state: "unreachable", lastError: expect.stringContaining("ECONNREFUSED") },
    { name: bob.name, state: "connected", lastError: null, openRequests: 0, inboundConnections: 0 },
  ]);
  expect(server.peers()[1]).toMatchObject({
    address: null,
    state: "idle",
    since: null,
    inboundConnections: 1,
  });
});

test("closes the oldest connection of a peer with too many, and refuses one past the total", async () => {
  const { members, alice, bob, server } = await setUp({
    connectionsPerPeer: 2,
    connections: 2,
    heartbeatMs: 600_000,
  });
  const admitted = async (): Promise<Socket> => {
    const socket = await members.dial(bob, alice.p2pTls);
    await once(socket, "data");
    return socket;
  };
  const oldest = untilClosed(await admitted());
  await admitted();
  expect(server.peers()[0]?.inboundConnections).toBe(2);
  await admitted();
  await oldest;
  expect(server.peers()[0]?.inboundConnections).toBe(2);
  expect(await untilClosed(await members.dial(bob, (await members.add("Carol")).p2pTls))).toHaveLength(0);
});

test("admits a member while strangers hold every place for a handshake", async () => {
  const { members, alice, bob } = await setUp({ handshakes: 2, handshakeMs: 600_000 });
  const oldest = untilClosed(await plainSocket(bob));
  await plainSocket(bob);
  expect(await echo(await members.start(alice), bob)).toEqual(BYTE);
  await oldest;
});

test("closes a stalled handshake, a silent connection and an unused one", async () => {
  expect(await untilClosed(await plainSocket((await setUp({ handshakeMs: 20 })).bob))).toHaveLength(0);
  const strict = await setUp({ heartbeatMs: 10 });
  const heartbeats = await untilClosed(await strict.members.dial(strict.bob, strict.alice.p2pTls));
  expect(heartbeats).toEqual(Buffer.alloc(4 * HEADER_BYTES));
  const { members, alice, bob } = await setUp();
  const client = await members.start(alice, { limits: { idleMs: 10 } });
  await echo(client, bob);
  await expect.poll(() => client.peers()[0]?.state, PATIENCE).toBe("idle");
  expect(await echo(client, bob)).toEqual(BYTE);
});

test("leaves a peer's dead and silent addresses for one that answers, and waits there for a slow answer", async () => {
  const { members, alice, bob, server } = await setUp({ pingMs: 50 });
  const host = "127.0.0.1";
  const sockets: Socket[] = [];
  // One never shakes hands. The other is admitted and then says nothing, as a paused process does.
  const mute = createServer((socket) => sockets.push(socket));
  const { certificate: cert, key } = bob.p2pTls;
  const paused = createTlsServer({ cert, key, ALPNProtocols: PROTOCOLS }, (socket) => {
    sockets.push(socket.on("error", () => {}));
    socket.write(framed(FRAME.heartbeat, new Uint8Array()));
  });
  onTestFinished(() => {
    for (const socket of sockets) socket.destroy();
    mute.close();
    paused.close();
  });
  const any = { host, port: 0 };
  const ports = [await listen(mute, any), await probePort(any), await listen(paused, any)];
  members.listed.set(bob.name, {
    ...bob,
    addresses: [...ports.map((port) => ({ host, port })), bob.address],
  });
  const client = await members.start(alice, { limits: { pingMs: 150 } });
  await expect(echo(client, bob)).rejects.toMatchObject(unreachable("it fell silent"));
  server.handle("transactions", (_, body) => delay(1000, body));
  expect(await client.request(bob, "transactions", BYTE)).toEqual(BYTE);
  expect(client.peers()[0]?.address).toBe(`${host}:${bob.address.port}`);
});

test("queues a bounded number of answers for a peer that does not read, and goes on once it does", async () => {
  const { members, alice, bob, server } = await setUp();
  let handled = 0;
  const large = new Uint8Array(MAX_MESSAGE_SIZE);
  server.handle("transactions", async () => large.fill(++handled, 0, 1));
  const socket = await members.dial(bob, alice.p2pTls);
  socket.write(Buffer.concat(Array.from({ length: 200 }, () => framed(REQUEST_TYPES.transactions))));
  await vi.waitUntil(() => handled > 0, PATIENCE);
  const types: number[] = [];
  const reader = new FrameReader(large.length, ({ type }) => type !== FRAME.heartbeat && types.push(type));
  socket.on("data", (chunk: Buffer) => reader.push(chunk));
  await vi.waitUntil(() => types.length === 200, PATIENCE);
  expect(types.filter((type) => type === FRAME.answer).length).toBeLessThan(20);
  socket.write(framed(REQUEST_TYPES.messages));
  await expect.poll(() => types[200], PATIENCE).toBe(FRAME.answer);
});
