import { connect, type SecureContext, type TLSSocket } from "node:tls";
import { IndentureError } from "../../../runtime/errors.ts";
import type { Log } from "../../monitoring/log.ts";
import { type Address, formatAddress } from "../../ports.ts";
import { OpenRequests } from "../open-requests.ts";
import { unreachable } from "../outcome.ts";
import type { RequestKind, RequestOptions } from "../transport.ts";
import { FRAME, type Frame, REQUEST_TYPES } from "./frames.ts";
import type { ConnectionLimits } from "./limits.ts";
import { Link, reasonOf } from "./link.ts";
import type { Credentials, Membership } from "./membership.ts";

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
  timer: NodeJS.Timeout;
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
  #redialAt = 0;
  #used = false;

  constructor(name: string, parts: DiallerParts) {
    this.#name = name;
    this.#parts = parts;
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
    const current = membership.addressOf(this.#name);
    if (address && (current === undefined || formatAddress(current) !== formatAddress(address)))
      this.disconnect("its address has changed");
  }

  /** Fails every open request. The next one dials again. */
  disconnect(reason: string): void {
    if (this.#attempt) this.#end(this.#attempt, reason);
  }

  #busy(): IndentureError {
    return new IndentureError("PEER_BUSY", `Too much already waits for ${this.#name}. Try again.`);
  }

  #start(): Attempt {
    const timer = setTimeout(
      () => this.#end(attempt, "the handshake timed out"),
      this.#parts.limits.handshakeMs,
    );
    const attempt: Attempt = { held: [], timer };
    this.#attempt = attempt;
    this.state = "connecting";
    this.#dial(attempt).catch((error: unknown) => this.#end(attempt, reasonOf(error)));
    return attempt;
  }

  async #dial(attempt: Attempt): Promise<void> {
    const { membership, context } = this.#parts;
    await membership.lookFor(this.#name);
    if (this.#attempt !== attempt) return;
    attempt.address = membership.addressOf(this.#name);
    if (attempt.address === undefined) throw new Error("the network map has no address for it");
    // A peer is known by its legal name, which `#secured` checks, and not by its host's.
    const socket = connect({
      ...attempt.address,
      secureContext: context,
      rejectUnauthorized: true,
      checkServerIdentity: () => undefined,
    });
    attempt.socket = socket;
    socket.on("error", (error) => this.#end(attempt, reasonOf(error)));
    await new Promise((resolve) => socket.once("secureConnect", resolve));
    if (this.#attempt === attempt) this.#secured(attempt, socket);
  }

  #secured(attempt: Attempt, socket: TLSSocket): void {
    const { membership, limits, maxBodyBytes } = this.#parts;
    const credentials = membership.credentialsOf(socket);
    if (credentials.name !== this.#name) throw new Error(`${credentials.name} answered at its address`);
    membership.admit(credentials);
    attempt.credentials = credentials;
    const link = new Link(socket, {
      maxBodyBytes,
      heartbeatMs: limits.heartbeatMs,
      onFrame: (frame) => this.#receive(attempt, frame),
      onClose: (reason) => this.#end(attempt, reason),
    });
    attempt.link = link;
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
    this.#parts.log.info({ peer: this.#name }, "Connected to a peer");
    clearTimeout(attempt.timer);
    attempt.timer = setInterval(() => {
      if (!this.#used && this.requests.size === 0) this.#end(attempt, null);
      this.#used = false;
    }, this.#parts.limits.idleMs);
  }

  /** With no reason, the connection was merely unused. */
  #end(attempt: Attempt, reason: string | null): void {
    if (this.#attempt !== attempt) return;
    this.#attempt = undefined;
    clearTimeout(attempt.timer);
    attempt.link?.close("it was closed by this node");
    attempt.socket?.destroy();
    if (this.state === "connecting") this.#redialAt = performance.now() + this.#parts.limits.redialMs;
    if (this.lastError === null) this.changedAt = Date.now();
    if (reason !== null && reason !== this.lastError)
      this.#parts.log.info({ peer: this.#name, reason }, "No connection to a peer");
    this.state = reason === null ? "idle" : "unreachable";
    this.lastError = reason;
    this.requests.failAll(reason ?? "the connection was closed");
  }
}
