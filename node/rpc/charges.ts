import type { ServerResponse } from "node:http";
import type { Socket } from "node:net";
import type { FastifyReply, FastifyRequest } from "fastify";
import { IndentureError } from "../../runtime/errors.ts";
import type { Budget, Release } from "../budget.ts";
import { type Origin, userOrigin } from "../origin.ts";
import { waitSignal } from "./waits.ts";

const WAIT_MS = 60_000;

/** What one request holds. It is given back once the answer is over and the handler has ended, in either order. */
export class Charges {
  readonly origin: Origin;
  readonly #request: FastifyRequest;
  readonly #releases: Release[] = [];
  #isOver: boolean;
  #isWorking = false;

  constructor(request: FastifyRequest, reply: FastifyReply) {
    this.origin = userOrigin(request.username);
    this.#request = request;
    this.#isOver = request.socket.destroyed;
    if (this.#isOver) return;
    whenOver(request.socket, reply.raw, () => {
      this.#isOver = true;
      this.#settle();
    });
  }

  /** Waits for the user's turn. Throws `NODE_BUSY` after `waitMs`, and gives up if the caller leaves. */
  async take(budget: Budget, amount: number, waitMs = WAIT_MS): Promise<Release> {
    const atOnce = budget.tryTake(this.origin, amount);
    if (atOnce !== undefined) return atOnce;
    const leaving = waitSignal(this.#request);
    leaving.throwIfAborted();
    const waiting = new AbortController();
    const leave = (): void => waiting.abort(leaving.reason);
    const timer = setTimeout(() => {
      const message = "This user has too much in progress, or too many answers unread. Try again shortly.";
      waiting.abort(new IndentureError("NODE_BUSY", message));
    }, waitMs);
    leaving.addEventListener("abort", leave);
    try {
      return await budget.take(this.origin, amount, waiting.signal);
    } finally {
      clearTimeout(timer);
      leaving.removeEventListener("abort", leave);
    }
  }

  /** Calls `release` when the request is over. */
  keep(release: Release): void {
    this.#releases.push(release);
    // A caller who has left may still have its handler run, which must not find its charges gone.
    if (this.#isOver) setImmediate(() => this.#settle());
  }

  /** Work goes on after its caller has hung up, and so do the charges for it. */
  during<T>(handler: () => T): T {
    const result = handler();
    if (!(result instanceof Promise)) return result;
    this.#isWorking = true;
    const end = (): void => {
      this.#isWorking = false;
      this.#settle();
    };
    result.then(end, end);
    return result;
  }

  #settle(): void {
    if (this.#isOver && !this.#isWorking) for (const release of this.#releases.splice(0)) release();
  }
}

const endingsOf = new WeakMap<Socket, Set<() => void>>();

/** A pipelined response that never had its turn is not told when the connection closes, so both are watched. */
function whenOver(socket: Socket, response: ServerResponse, end: () => void): void {
  const endings = endingsOf.get(socket) ?? new Set();
  if (!endingsOf.has(socket)) {
    endingsOf.set(socket, endings);
    socket.once("close", () => {
      for (const each of endings) each();
      endings.clear();
    });
  }
  endings.add(end);
  response.once("close", () => endings.delete(end) && end());
}
