import { isIP } from "node:net";
import { connect, type SecureContext, type TLSSocket } from "node:tls";
import { IndentureError } from "../../../runtime/errors.ts";
import type { Log } from "../../monitoring/log.ts";
import { type Address, formatAddress } from "../../ports.ts";
import { OpenRequests } from "../open-requests.ts";
import { unreachable } from "../outcome.ts";
import { logOfPeer } from "../peer-log.ts";
import type { RequestKind, RequestOptions } from "../transport.ts";
import { FRAME, type Frame, REQUEST_TYPES } from "./frames.ts";
import type { ConnectionLimits } from "./limits.ts";
import { Link, reasonOf, SILENT_BEATS } from "./link.ts";
import type { Credentials, Membership } from "./membership.ts";
import { checkProtocol, PROTOCOLS } from "./protocol.ts";

export interface DiallerParts {
  readonly context: SecureContext;
  readonly membership: Membership;
  readonly limits: ConnectionLimits;
  readonly maxBodyBytes: number;
  readonly log: Log;
}

/** `idle` until the first request, and again once the connection has gone unused. */
export type DialState = "idle" | "connecting" | "connected" | "unreachable";

interface Attempt {
  /** The requests that wait for the peer to be known. */
  readonly held: Frame[];
  /** How many of the peer's addresses these requests have been refused at. */
  readonly failures: number;
  timer: NodeJS.Timeout;
  pinger?: NodeJS.Timeout;
  address?: Address;
  socket?: TLSSocket;
  link?: Link;
  credentials?: Credentials;
}

/** More than all that a peer handles at once. */
const MAX_OPEN_REQUESTS = 8192;

/** This node's connection to one peer: requests go out on it, and their answers come back. */
export class Dialler {
  state: DialState = "idle";
  /** When it was last connected or lost, in milliseconds since 1970. */
  changedAt = Date.now();
  /** Why the last connection or dial ended, until one succeeds. */
  lastError: string | null = null;
  readonly requests = new OpenRequests();
  readonly #name: string;
  readonly #parts: DiallerParts;
  #attempt: Attempt | undefined;
  /** Counts through the peer's addresses, and stays at one that works. */
  #turn = 0;
  #redialAt = 0;
  #used = false;

  constructor(name: string, parts: DiallerParts) {
    this.#name = name;
    this.#parts = parts;
  }

  /** The one that is being dialled or used. */
  get address(): Address | undefined {
    return this.#attempt?.address;
  }

  /** Dials if it must. */
  request(kind: RequestKind, body: Uint8Array, options: RequestOptions): Promise<Uint8Array> {
    if (this.#attempt === undefined && performance.now() < this.#redialAt)
      throw unreachable(this.#name, this.lastError ?? "it is down");
    const attempt = this.#attempt ?? this.#start();
    if (Math.max(this.requests.size, attempt.held.length) >= MAX_OPEN_REQUESTS) throw this.#busy();
    if (attempt.link?.full) throw this.#busy();
    this.#used = true;
    return this.requests.ask(this.#name, options, (id) => {
      const frame = { type: REQUEST_TYPES[kind], id, body };
      if (attempt.link) attempt.link.send(frame);
      else attempt.held.push(frame);
    });
  }

  /** Disconnects from a peer that has moved, left or been revoked. */
  review(): void {
    const { address, credentials } = this.#attempt ?? {};
    const { membership } = this.#parts;
    try {
      if (credentials) membership.admit(credentials);
    } catch (error) {
      this.disconnect(reasonOf(error));
    }
    if (address && !this.#addresses.map(formatAddress).includes(formatAddress(address)))
      this.disconnect("its address has changed");
  }

  /** Fails every open request. The next one dials again. */
  disconnect(reason: string): void {
    if (this.#attempt) this.#end(this.#attempt, reason);
  }

  get #addresses(): readonly Address[] {
    return this.#parts.membership.addressesOf(this.#name);
  }

  #busy(): IndentureError {
    return new IndentureError("PEER_BUSY", `Too much already waits for ${this.#name}. Try again.`);
  }

  #start(held: Frame[] = [], failures = 0): Attempt {
    const { handshakeMs, pingMs } = this.#parts.limits;
    const timer = setTimeout(
      () => this.#fail(attempt, "the handshake timed out"),
      this.#addresses.length > 1 ? (SILENT_BEATS + 1) * pingMs : handshakeMs,
    );
    const attempt: Attempt = { held, failures, timer };
    this.#attempt = attempt;
    this.state = "connecting";
    this.#dial(attempt).catch((error: unknown) => this.#fail(attempt, reasonOf(error)));
    return attempt;
  }

  async #dial(attempt: Attempt): Promise<void> {
    const { membership, context } = this.#parts;
    await membership.lookFor(this.#name);
    if (this.#attempt !== attempt) return;
    attempt.address = this.#addresses[this.#turn % this.#addresses.length];
    if (attempt.address === undefined) throw new Error("the network map has no address for it");
    const { host } = attempt.address;
    // A peer is known by its legal name, which `#secured` checks, and not by its host's.
    const socket = connect({
      ...attempt.address,
      // For a proxy that routes by name. RFC 6066, section 3, allows neither an IP address nor a final dot.
      ...(isIP(host) === 0 && { servername: host.replace(/\.$/, "") }),
      secureContext: context,
      ALPNProtocols: PROTOCOLS,
      rejectUnauthorized: true,
      checkServerIdentity: () => undefined,
    });
    attempt.socket = socket;
    socket.on("error", (error) => this.#fail(attempt, reasonOf(error)));
    await new Promise((resolve) => socket.once("secureConnect", resolve));
    if (this.#attempt === attempt) this.#secured(attempt, socket);
  }

  #secured(attempt: Attempt, socket: TLSSocket): void {
    const { membership, limits, maxBodyBytes } = this.#parts;
    checkProtocol(socket);
    const credentials = membership.credentialsOf(socket);
    if (credentials.name !== this.#name) throw new Error(`${credentials.name} answered at its address`);
    membership.admit(credentials);
    attempt.credentials = credentials;
    const link = new Link(socket, {
      maxBodyBytes,
      heartbeatMs: limits.heartbeatMs,
      onFrame: (frame) => this.#receive(attempt, frame),
      onClose: (reason) => this.#fail(attempt, reason),
    });
    attempt.link = link;
    // A paused process keeps its socket open. With only one address, there is nothing better to do than wait.
    attempt.pinger = setInterval(() => {
      if (this.requests.size > 0 && this.#addresses.length > 1) link.ping();
    }, limits.pingMs);
    for (const frame of attempt.held.splice(0)) {
      if (link.full) this.requests.fail(frame.id, "too much waited for the connection");
      else link.send(frame);
    }
  }

  #receive(attempt: Attempt, { type, id, body }: Frame): void {
    // In TLS 1.3 a client finishes before the server has judged it, so the first frame is the sign of admission.
    if (this.state !== "connected") this.#admitted(attempt);
    if (type === FRAME.answer || type === FRAME.refusal)
      this.requests.settle(id, { refused: type === FRAME.refusal, body });
    else if (type !== FRAME.heartbeat) throw new Error(`it sent a frame of type ${type} as an answer`);
  }

  #admitted(attempt: Attempt): void {
    this.state = "connected";
    this.changedAt = Date.now();
    this.lastError = null;
    logOfPeer(this.#parts.log, "info", { peer: this.#name }, "Connected to a peer");
    clearTimeout(attempt.timer);
    attempt.timer = setInterval(() => {
      if (!this.#used && this.requests.size === 0) this.#end(attempt, null);
      this.#used = false;
    }, this.#parts.limits.idleMs);
  }

  /** Leaves an address for the next. Requests that have not been sent go along, until each address has failed. */
  #fail(attempt: Attempt, reason: string): void {
    if (this.#attempt !== attempt) return;
    this.#turn++;
    if (attempt.link !== undefined || attempt.failures + 1 >= this.#addresses.length) {
      this.#end(attempt, reason);
      return;
    }
    clearTimeout(attempt.timer);
    this.#start(attempt.held, attempt.failures + 1);
    attempt.socket?.destroy();
  }

  /** With no reason, the connection was merely unused. */
  #end(attempt: Attempt, reason: string | null): void {
    if (this.#attempt !== attempt) return;
    this.#attempt = undefined;
    clearTimeout(attempt.timer);
    clearInterval(attempt.pinger);
    attempt.link?.close("it was closed by this node");
    attempt.socket?.destroy();
    if (this.state === "connecting") this.#redialAt = performance.now() + this.#parts.limits.redialMs;
    if (this.lastError === null) this.changedAt = Date.now();
    if (reason !== null && reason !== this.lastError)
      logOfPeer(this.#parts.log, "info", { peer: this.#name, reason }, "No connection to a peer");
    this.state = reason === null ? "idle" : "unreachable";
    this.lastError = reason;
    this.requests.failAll(reason ?? "the connection was closed");
  }
}
