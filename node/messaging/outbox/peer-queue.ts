import type { Party } from "../../../sdk/flows/party.ts";
import type { Sql } from "../../database/database.ts";
import type { Refusal } from "./batch.ts";
import { Deferred } from "./deferred.ts";
import { OUTBOX_LIMITS } from "./limits.ts";
import { BEFORE_ALL, findLetters, findPage, type Letter } from "./rows.ts";

/**
 * The part of one peer's backlog that is in memory. Any message may be let go of, because a pass over the peer's
 * rows, oldest first and a page at a time, finds it again. A pass leaves out what the peer has put off, which is
 * tried again a batch at a time.
 */
export class PeerQueue {
  readonly #peer: Party;
  readonly #database: Sql;
  readonly #isAccepted: (id: string) => boolean;
  #ready: Letter[] = [];
  /** Of those that are ready or on their way. */
  readonly #heldIds = new Set<string>();
  #heldBytes = 0;
  #pass: { afterId: string } | undefined;
  #wantsPass = false;
  readonly #deferred = new Deferred();
  /** Those of the held that were put off before. */
  readonly #retryIds = new Set<string>();
  #wantsRetry = false;

  constructor(peer: Party, database: Sql, isAccepted: (id: string) => boolean) {
    this.#peer = peer;
    this.#database = database;
    this.#isAccepted = isAccepted;
  }

  get held(): number {
    return this.#heldIds.size;
  }

  /** How many were put off, and wait on disk. */
  get deferred(): number {
    return this.#deferred.size;
  }

  /** Whether a batch of those is asked for, or on its way. */
  get isRetrying(): boolean {
    return this.#wantsRetry || this.#retryIds.size > 0;
  }

  isRetry(id: string): boolean {
    return this.#retryIds.has(id);
  }

  get hasReady(): boolean {
    return this.#ready.length > 0;
  }

  get needsPage(): boolean {
    const isBehind = this.#wantsPass || this.#pass !== undefined || this.#wantsRetry;
    // Pages leave half of the room to new messages, which would otherwise wait for the next pass.
    return (
      isBehind &&
      this.#heldBytes < OUTBOX_LIMITS.heldBytes / 2 &&
      this.#hasRoom &&
      this.#ready.length < OUTBOX_LIMITS.batchMessages
    );
  }

  get #hasRoom(): boolean {
    return this.held < OUTBOX_LIMITS.heldMessages && this.#heldBytes < OUTBOX_LIMITS.heldBytes;
  }

  /** Takes a message that has just been committed, or leaves it to a pass. */
  offer(letter: Letter): void {
    if (this.#hasRoom) this.#hold(letter);
    else this.askForPass();
  }

  /** It starts when any pass under way has ended. */
  askForPass(): void {
    this.#wantsPass = true;
  }

  askForRetry(): void {
    this.#wantsRetry = true;
  }

  /** Notes that a held message was put off. */
  defer(id: string, reason: Refusal): void {
    this.#deferred.add(id, reason);
  }

  /** Reads a batch to try again, or else the pass's next page. One call at a time. */
  async pageIn(): Promise<void> {
    if (this.#wantsRetry) return this.#pageInDeferred();
    if (this.#pass === undefined) this.#wantsPass = false;
    this.#pass ??= { afterId: BEFORE_ALL };
    const pass = this.#pass;
    const page = await findPage(this.#database, this.#peer, pass.afterId, (id) => this.#isKnown(id));
    if (pass !== this.#pass) return;
    for (const letter of page) this.#hold(letter);
    const last = page.at(-1);
    this.#pass = last && { afterId: last.id };
  }

  /** At least one message, if any is ready. Each stays held until it is released. */
  takeBatch(maxBytes: number): Letter[] {
    let count = 0;
    let sizeBytes = 0;
    for (const { body } of this.#ready) {
      sizeBytes += body.length;
      if (count === OUTBOX_LIMITS.batchMessages || (count > 0 && sizeBytes > maxBytes)) break;
      count++;
    }
    return this.#ready.splice(0, count);
  }

  putBack(batch: readonly Letter[]): void {
    this.#ready.unshift(...batch);
  }

  release(letters: readonly Letter[]): void {
    for (const { id, body } of letters) {
      if (this.#heldIds.delete(id)) this.#heldBytes -= body.length;
      this.#retryIds.delete(id);
    }
  }

  /** Lets go of all that is not on its way. The next pass starts from the oldest. */
  spill(): void {
    this.release(this.#ready);
    this.#ready = [];
    this.#deferred.clear();
    this.#pass = undefined;
    this.askForPass();
  }

  async #pageInDeferred(): Promise<void> {
    const ids = this.#deferred.next(OUTBOX_LIMITS.batchMessages).filter((id) => !this.#heldIds.has(id));
    const { letters, unread } = await findLetters(this.#database, ids);
    this.#wantsRetry = false;
    for (const id of ids) if (!unread.has(id)) this.#deferred.delete(id);
    for (const letter of letters) {
      this.#hold(letter);
      if (this.#heldIds.has(letter.id)) this.#retryIds.add(letter.id);
    }
  }

  #isKnown(id: string): boolean {
    return this.#heldIds.has(id) || this.#isAccepted(id) || this.#deferred.has(id);
  }

  #hold({ id, body }: Letter): void {
    if (this.#isKnown(id)) return;
    this.#heldIds.add(id);
    this.#heldBytes += body.length;
    this.#ready.push({ id, body });
  }
}
