import { codeOf, itemAt, messageOf } from "../../../runtime/errors.ts";
import type { DeliveryError } from "../../../sdk/client/methods/outbox.ts";
import type { Party } from "../../../sdk/flows/party.ts";
import type { Sql } from "../../database/database.ts";
import type { Log } from "../../monitoring/log.ts";
import { logOfPeer } from "../peer-log.ts";
import type { Transport } from "../transport.ts";
import { decodeReceipts, encodeBatch, type Receipt, type Refusal, refusalOf } from "./batch.ts";
import { markRefused, type Refused } from "./dead-letters.ts";
import { OUTBOX_LIMITS } from "./limits.ts";
import { PeerQueue } from "./peer-queue.ts";
import { RetryTimer } from "./retry-timer.ts";
import type { Letter } from "./rows.ts";

/** What the senders of one outbox share. */
export interface SenderParts {
  readonly database: Sql;
  readonly transport: Transport;
  readonly log: Log;
  readonly signal: AbortSignal;
  /** Messages that have arrived, and whose rows are yet to be deleted. */
  readonly accepted: { has(id: string): boolean; add(id: string): void };
}

/** Sends one peer's messages, and decides when to try again. */
export class PeerSender {
  readonly #peer: Party;
  readonly #parts: SenderParts;
  readonly #queue: PeerQueue;
  /** After a failed request, nothing is sent until this is due. */
  readonly #failures = new RetryTimer(() => this.pump());
  /** Messages that the peer put off wait on disk for this, and hold up no other. */
  readonly #deferrals = new RetryTimer(() => {
    this.#queue.askForRetry();
    this.pump();
  });
  readonly #requests = new Set<Promise<void>>();
  #paging: Promise<void> | undefined;
  #batchBytes: number = OUTBOX_LIMITS.batchBytes;
  #lastError: DeliveryError | null = null;

  constructor(peer: Party, parts: SenderParts) {
    this.#peer = peer;
    this.#parts = parts;
    this.#queue = new PeerQueue(peer, parts.database, (id) => parts.accepted.has(id));
  }

  get lastError(): DeliveryError | null {
    return this.#lastError;
  }

  /** How many messages are in memory. */
  get held(): number {
    return this.#queue.held;
  }

  get #isDown(): boolean {
    return this.#failures.setbacks >= OUTBOX_LIMITS.failuresUntilDown;
  }

  /** Takes a message that is on disk. It leaves at the next `pump`. */
  offer(letter: Letter): void {
    if (this.#isDown) this.#queue.askForPass();
    else this.#queue.offer(letter);
  }

  /** Looks on disk for messages that are not in memory. */
  catchUp(): void {
    this.#queue.askForPass();
    this.pump();
  }

  /** The peer is up, so there is no reason to wait. */
  heardFrom(): void {
    if (this.#failures.setbacks === 0) return;
    if (this.#isDown) logOfPeer(this.#parts.log, "info", { peer: this.#peer.name }, "A peer is back.");
    this.#failures.reset();
    this.pump();
  }

  /** Starts whatever requests and reads there is room for. */
  pump(): void {
    if (this.#parts.signal.aborted || this.#failures.isWaiting) return;
    const maxRequests = this.#isDown ? 1 : OUTBOX_LIMITS.requestsInFlight;
    while (this.#queue.hasReady && this.#requests.size < maxRequests) {
      const request = this.#send(this.#queue.takeBatch(this.#batchBytes)).then(() => {
        this.#requests.delete(request);
        this.pump();
      });
      this.#requests.add(request);
    }
    if (this.#queue.needsPage && this.#requests.size < maxRequests) this.#paging ??= this.#pageIn();
    const { deferred, isRetrying } = this.#queue;
    if (isRetrying) return;
    if (deferred === 0) this.#deferrals.reset();
    else this.#deferrals.backOff(longestDeferralMs(deferred));
  }

  /** Call it once the signal is aborted. */
  async close(): Promise<void> {
    await Promise.all([...this.#requests, this.#paging]);
    this.#failures.reset();
    this.#deferrals.reset();
  }

  async #pageIn(): Promise<void> {
    await this.#queue.pageIn().catch((error: unknown) => this.#fail(error));
    this.#paging = undefined;
    this.pump();
  }

  async #send(batch: readonly Letter[]): Promise<void> {
    const { transport, signal } = this.#parts;
    let receipts: Receipt[];
    try {
      const request = encodeBatch(batch.map(({ body }) => body));
      receipts = decodeReceipts(
        await transport.request(this.#peer, "messages", request, { signal }),
        batch.length,
      );
    } catch (error) {
      const isTooLarge = codeOf(error) === "MESSAGE_TOO_LARGE";
      if (!isTooLarge || batch.length > 1) {
        this.#queue.putBack(batch);
        if (isTooLarge)
          this.#batchBytes = Math.floor(batch.reduce((sum, { body }) => sum + body.length, 0) / 2) - 1;
        else this.#fail(error);
        return;
      }
      receipts = [{ outcome: "refused", ...describe(error) }];
    }
    await this.#settle(batch, receipts);
    const retried = receipts.filter((_, index) => this.#queue.isRetry(itemAt(batch, index).id));
    // A peer that takes only a few is still at its limit, and would gain nothing from being asked sooner.
    if (retried.filter(({ outcome }) => outcome !== "later").length > retried.length / 2)
      this.#deferrals.reset();
    this.#queue.release(batch);
    this.heardFrom();
  }

  async #settle(batch: readonly Letter[], receipts: readonly Receipt[]): Promise<void> {
    const { accepted, database, log } = this.#parts;
    const refused: Refused[] = [];
    for (const [index, receipt] of receipts.entries()) {
      const { id } = itemAt(batch, index);
      if (receipt.outcome === "accepted") accepted.add(id);
      else if (receipt.outcome === "later") this.#defer(id, receipt);
      else refused.push({ id, ...receipt });
    }
    const [first] = refused;
    if (first === undefined) return;
    this.#note(first);
    logOfPeer(
      log,
      "warn",
      { peer: this.#peer.name, count: refused.length, code: first.code },
      "A peer refused messages. They are kept as dead letters.",
    );
    await markRefused(database, refused).catch((error: unknown) => {
      for (const { id } of refused) this.#defer(id, describe(error));
    });
  }

  #defer(id: string, reason: Refusal): void {
    this.#note(reason);
    this.#queue.defer(id, reason);
  }

  #fail(error: unknown): void {
    if (this.#parts.signal.aborted) return;
    const wasDown = this.#isDown;
    const reason = describe(error);
    this.#note(reason);
    this.#failures.backOff();
    if (!this.#isDown) return;
    this.#queue.spill();
    if (!wasDown)
      logOfPeer(
        this.#parts.log,
        "warn",
        { peer: this.#peer.name, reason },
        "Messages cannot reach a peer. They wait on disk.",
      );
  }

  #note({ code, message }: Refusal): void {
    this.#lastError = { code, message, at: new Date().toISOString() };
  }
}

/** Each message is tried about as often as a peer that is down, unless that would take too many batches. */
function longestDeferralMs(deferred: number): number {
  const { longestRetryMs, batchMessages, deferredBatchMs } = OUTBOX_LIMITS;
  return Math.max(2 * deferredBatchMs, longestRetryMs / Math.ceil(deferred / batchMessages));
}

function describe(error: unknown): Refusal {
  return refusalOf(codeOf(error) ?? "INTERNAL_ERROR", messageOf(error));
}
