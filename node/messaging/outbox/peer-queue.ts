import type { Party } from "../../../sdk/flows/party.ts";
import type { Sql } from "../../database/database.ts";
import { OUTBOX_LIMITS } from "./limits.ts";
import { BEFORE_ALL, findPage, type Letter } from "./rows.ts";

/**
 * The part of one peer's backlog that is in memory. Any message may be let go of, because a pass over the peer's
 * rows, oldest first and a page at a time, finds it again.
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

  constructor(peer: Party, database: Sql, isAccepted: (id: string) => boolean) {
    this.#peer = peer;
    this.#database = database;
    this.#isAccepted = isAccepted;
  }

  get held(): number {
    return this.#heldIds.size;
  }

  get hasReady(): boolean {
    return this.#ready.length > 0;
  }

  /** Whether rows may wait that a pass has yet to reach. */
  get isBehind(): boolean {
    return this.#wantsPass || this.#pass !== undefined;
  }

  get needsPage(): boolean {
    return this.isBehind && this.#hasRoom && this.#ready.length < OUTBOX_LIMITS.batchMessages;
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

  /** Reads the pass's next page. One call at a time. */
  async pageIn(): Promise<void> {
    if (this.#pass === undefined) this.#wantsPass = false;
    this.#pass ??= { afterId: BEFORE_ALL };
    const pass = this.#pass;
    const page = await findPage(this.#database, this.#peer, pass.afterId);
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
    for (const { id, body } of letters) if (this.#heldIds.delete(id)) this.#heldBytes -= body.length;
  }

  /** Lets go of all that is not on its way. The next pass starts from the oldest. */
  spill(): void {
    this.release(this.#ready);
    this.#ready = [];
    this.#pass = undefined;
    this.askForPass();
  }

  #hold({ id, body }: Letter): void {
    if (this.#heldIds.has(id) || this.#isAccepted(id)) return;
    this.#heldIds.add(id);
    this.#heldBytes += body.length;
    this.#ready.push({ id, body });
  }
}
