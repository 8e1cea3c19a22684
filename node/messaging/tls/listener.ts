import type { Socket } from "node:net";
import { createServer, type SecureContextOptions, type Server, type TLSSocket } from "node:tls";
import type { Party } from "../../../sdk/flows/party.ts";
import type { Log } from "../../monitoring/log.ts";
import { type Address, endsOf, listen } from "../../ports.ts";
import type { Handlers } from "../handlers.ts";
import { refusal } from "../outcome.ts";
import { BODIES_IN_FLIGHT } from "../transport-limits.ts";
import { FRAME, type Frame, kindOf } from "./frames.ts";
import type { ConnectionLimits } from "./limits.ts";
import { Link, reasonOf } from "./link.ts";
import type { Credentials, Membership } from "./membership.ts";
import { checkProtocol, PROTOCOLS } from "./protocol.ts";

export interface ListenerParts {
  readonly tls: SecureContextOptions;
  readonly membership: Membership;
  readonly handlers: Handlers;
  readonly limits: ConnectionLimits;
  readonly log: Log;
}

const BACKLOG = refusal(
  "PEER_BUSY",
  "The peer has too many answers waiting for this node to read. Try again.",
);
/** Anybody can cause a refusal, so no more than one is logged in this time. */
const REFUSAL_LOG_MS = 1000;

/** Admits the network's members, and answers their requests. */
export class Listener {
  readonly #parts: ListenerParts;
  readonly #server: Server;
  /** By the ends of the connection, which are all that a TLS socket shows of its TCP one. Oldest first. */
  readonly #strangers = new Map<string, { socket: Socket; from: string; timer: NodeJS.Timeout }>();
  /** Oldest first. */
  readonly #links = new Map<Link, Credentials & Party>();
  readonly #linksByName = new Map<string, Set<Link>>();
  #quietUntil = 0;

  constructor(parts: ListenerParts) {
    this.#parts = parts;
    this.#server = createServer({
      ...parts.tls,
      ALPNProtocols: PROTOCOLS,
      requestCert: true,
      rejectUnauthorized: true,
    });
    this.#server.on("connection", (socket: Socket) => this.#meet(socket));
    this.#server.on("tlsClientError", (error, socket) => this.#refuse(socket, error));
    this.#server.on("secureConnection", (socket) => {
      socket.on("error", () => socket.destroy());
      this.#admit(socket).catch((error: unknown) => this.#refuse(socket, error));
    });
  }

  /** Throws `PORT_IN_USE` or `ADDRESS_UNUSABLE`. */
  async listen(address: Address): Promise<void> {
    await listen(this.#server, address);
    this.#server.on("error", (error) =>
      this.#parts.log.error({ err: error }, "A peer could not be accepted"),
    );
  }

  /** The peer's connections to this node, oldest first. */
  linksOf(name: string): Link[] {
    return [...(this.#linksByName.get(name) ?? [])];
  }

  /** Disconnects the peers that have left or been revoked. */
  review(): void {
    for (const [link, credentials] of this.#links) {
      try {
        if (this.#parts.membership.admit(credentials).key !== credentials.key) link.close("it has a new key");
      } catch (error) {
        link.close(reasonOf(error));
      }
    }
  }

  /** Does not wait for handlers: their callers ask again. */
  async close(): Promise<void> {
    const closed = new Promise((resolve) => this.#server.close(resolve));
    for (const ends of this.#strangers.keys()) this.#forget(ends)?.destroy();
    for (const link of this.#links.keys()) link.close("this node is stopping");
    await closed;
  }

  #meet(socket: Socket): void {
    const { handshakes, handshakeMs } = this.#parts.limits;
    const ends = endsOf(socket);
    this.#forget(ends)?.destroy();
    if (this.#strangers.size >= handshakes) this.#forget(this.#mostCrowding())?.destroy();
    this.#strangers.set(ends, {
      socket,
      from: socket.remoteAddress ?? "",
      timer: setTimeout(() => this.#forget(ends)?.destroy(), handshakeMs),
    });
    socket.on("close", () => this.#strangers.get(ends)?.socket === socket && this.#forget(ends));
  }

  /** The oldest stranger from the address that has most, so that a flood pushes out only its own. */
  #mostCrowding(): string {
    const crowds = new Map<string, { oldest: string; count: number }>();
    let largest = { oldest: "", count: 0 };
    for (const [ends, { from }] of this.#strangers) {
      const crowd = crowds.get(from) ?? { oldest: ends, count: 0 };
      crowds.set(from, crowd);
      if (++crowd.count > largest.count) largest = crowd;
    }
    return largest.oldest;
  }

  #forget(ends: string): Socket | undefined {
    const stranger = this.#strangers.get(ends);
    this.#strangers.delete(ends);
    clearTimeout(stranger?.timer);
    return stranger?.socket;
  }

  #refuse(socket: TLSSocket, error: unknown): void {
    if (performance.now() >= this.#quietUntil && this.#server.listening) {
      this.#quietUntil = performance.now() + REFUSAL_LOG_MS;
      const reason = socket.authorizationError ?? reasonOf(error);
      this.#parts.log.warn({ from: socket.remoteAddress, reason }, "A connection was refused");
    }
    socket.destroy();
  }

  async #admit(socket: TLSSocket): Promise<void> {
    const { membership, limits, handlers, log } = this.#parts;
    const ends = endsOf(socket);
    checkProtocol(socket);
    const credentials = membership.credentialsOf(socket);
    await membership.lookFor(credentials.name);
    const peer = membership.admit(credentials);
    if (socket.destroyed || this.#forget(ends) === undefined) throw new Error("the handshake was cut short");
    const others = this.linksOf(peer.name);
    if (others.length >= limits.connectionsPerPeer) others[0]?.close("it has too many connections");
    if (this.#links.size >= limits.connections) throw new Error("this node has too many connections");
    const link: Link = new Link(socket, {
      maxBodyBytes: handlers.maxBodyBytes,
      heartbeatMs: limits.heartbeatMs,
      echoMs: limits.pingMs / 2,
      onFrame: (frame) => {
        if (frame.type >= FRAME.firstRequest) void this.#answer(link, peer, frame);
        else if (frame.type !== FRAME.heartbeat) throw new Error(`it sent a request of type ${frame.type}`);
      },
      onClose: (reason) => {
        this.#links.delete(link);
        this.#linksByName.get(peer.name)?.delete(link);
        log.debug({ peer: peer.name, reason }, "A peer's connection ended");
      },
    });
    this.#links.set(link, { ...credentials, ...peer });
    this.#linksByName.set(peer.name, (this.#linksByName.get(peer.name) ?? new Set<Link>()).add(link));
  }

  /** All of a peer's connections may hold twice what one may, so that one which a crash left does not stop the rest. */
  #isBackedUp(link: Link, { name }: Party): boolean {
    const unsentBytes = this.linksOf(name).reduce((sum, each) => sum + each.unsentBytes, 0);
    return link.full || unsentBytes >= 2 * BODIES_IN_FLIGHT * this.#parts.handlers.maxBodyBytes;
  }

  async #answer(link: Link, peer: Party, { type, id, body }: Frame): Promise<void> {
    const served = this.#isBackedUp(link, peer)
      ? BACKLOG
      : await this.#parts.handlers.serve(peer, kindOf(type), body);
    const outcome = this.#isBackedUp(link, peer) ? BACKLOG : served;
    link.send({ type: outcome.refused ? FRAME.refusal : FRAME.answer, id, body: outcome.body });
    if (outcome === BACKLOG || link.full) link.pauseUntilSent();
  }
}
