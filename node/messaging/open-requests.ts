import { errorOfRefusal, type Outcome, unreachable } from "./outcome.ts";
import type { RequestOptions } from "./transport.ts";
import { REQUEST_TIMEOUT_MS } from "./transport-limits.ts";

/** Timeouts and aborts are noticed this late at most. One sweep costs less than a timer and a listener for each. */
const SWEEP_MS = 50;

interface OpenRequest {
  readonly peerName: string;
  readonly deadline: number;
  readonly signal: AbortSignal | undefined;
  resolve(body: Uint8Array): void;
  reject(error: unknown): void;
}

/** The asking side of every transport: requests that await their answers, by number. */
export class OpenRequests {
  readonly #open = new Map<number, OpenRequest>();
  #lastId = 0;
  #sweeper: NodeJS.Timeout | undefined;

  get size(): number {
    return this.#open.size;
  }

  /** Numbers a request for `send`, and waits for it to be settled, to time out or to be aborted. */
  ask(peerName: string, options: RequestOptions, send: (id: number) => void): Promise<Uint8Array> {
    return new Promise((resolve, reject) => {
      const { signal, timeoutMs = REQUEST_TIMEOUT_MS } = options;
      signal?.throwIfAborted();
      this.#lastId = (this.#lastId + 1) >>> 0;
      const deadline = performance.now() + timeoutMs;
      this.#open.set(this.#lastId, { peerName, deadline, signal, resolve, reject });
      this.#sweeper ??= setInterval(() => this.#sweep(), SWEEP_MS);
      send(this.#lastId);
    });
  }

  /** An outcome that comes late, or twice, is dropped. */
  settle(id: number, { refused, body }: Outcome): void {
    const request = this.#take(id);
    if (refused) request?.reject(errorOfRefusal(request.peerName, body));
    else request?.resolve(body);
  }

  /** Ends a request with `PEER_UNREACHABLE`. */
  fail(id: number, reason: string): void {
    const request = this.#take(id);
    request?.reject(unreachable(request.peerName, reason));
  }

  failAll(reason: string): void {
    for (const id of this.#open.keys()) this.fail(id, reason);
    this.#sweep();
  }

  #take(id: number): OpenRequest | undefined {
    const request = this.#open.get(id);
    this.#open.delete(id);
    return request;
  }

  #sweep(): void {
    const now = performance.now();
    for (const [id, { signal, deadline }] of this.#open) {
      if (signal?.aborted) this.#take(id)?.reject(signal.reason);
      else if (now >= deadline) this.fail(id, "it did not answer in time");
    }
    if (this.#open.size > 0) return;
    clearInterval(this.#sweeper);
    this.#sweeper = undefined;
  }
}
