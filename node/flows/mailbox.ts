import type { PublicKey } from "../../runtime/crypto/keys.ts";
import { FLOW_LIMITS } from "./limits.ts";
import { decodeMessage, type FlowMessage } from "./message.ts";

/** Where a message belongs within its flow. */
export interface Place {
  /** The session's number within the receiving flow. A responder's first is 0. */
  readonly session: number;
  readonly sequence: number;
  readonly peerKey: PublicKey;
}

/** A message as the inbox has it. */
export interface Stored extends Place {
  readonly sizeBytes: number;
  /** Null where it is too large to be fetched before it is read. */
  readonly blob: Uint8Array | null;
}

/** One flow's part of the inbox. */
export interface InboxReader {
  /** The session's messages from this one on, in order, as far as a mailbox could hold them. */
  from(place: Place): Promise<Stored[]>;
  blobAt(place: Place): Promise<Uint8Array | undefined>;
}

/** What a message counts for beside its bytes, since empty ones take room too. */
export const MESSAGE_OVERHEAD_BYTES = 256;

/** A longer delay makes Node's timers fire at once. */
const MAX_TIMER_MS = 2 ** 31 - 1;

/** As `flows.awaited` spells it. */
export function placeOf({ session, sequence, peerKey }: Place): string {
  return `${session} ${sequence} ${peerKey}`;
}

/**
 * The messages that one flow has yet to read, which come in any order. It is only a small cache of the inbox, so a
 * flow reads what was stored first, now and in every replay.
 */
export class Mailbox {
  readonly #inbox: InboxReader;
  readonly #cached = new Map<string, Stored>();
  readonly #nextSequence = new Map<string, number>();
  readonly #unreadBytes = new Map<PublicKey, number>();
  readonly #ended = new Set<string>();
  #cachedBytes = 0;
  /** Whether the inbox may hold something that the cache lacks. */
  #isPartial = false;
  #changes = 0;
  #waiter: { readonly awaited: string | null; readonly wake: () => void } | undefined;

  constructor(inbox: InboxReader) {
    this.#inbox = inbox;
  }

  /** Rises whenever `peek` might give more. */
  get changes(): number {
    return this.#changes;
  }

  /** Whether the flow is in `changed`, and nothing has come to end that. */
  get isWaitedOn(): boolean {
    return this.#waiter !== undefined;
  }

  /** For a flow that is loaded: how much each peer has in its inbox. */
  restore(bytesByPeer: ReadonlyMap<PublicKey, number>): void {
    for (const [peerKey, bytes] of bytesByPeer) this.#unreadBytes.set(peerKey, bytes);
    this.lookAgain();
  }

  /** Takes a message that has just been stored. */
  put(stored: Stored, isLast: boolean): void {
    this.#count(stored.peerKey, stored.sizeBytes);
    if (isLast) this.#ended.add(laneOf(stored));
    this.#cache(stored);
    this.#changes++;
    if (this.#waiter?.awaited === placeOf(stored)) this.interrupt();
  }

  /** The inbox may hold messages that were never put here. */
  lookAgain(): void {
    this.#isPartial = true;
    this.#changes++;
    if (this.#waiter?.awaited) this.interrupt();
  }

  next(session: number, peerKey: PublicKey): Place {
    return { session, peerKey, sequence: this.#nextSequence.get(laneOf({ session, peerKey })) ?? 0 };
  }

  /** Undefined unless it has come. */
  async peek(place: Place): Promise<Stored | undefined> {
    const cached = this.#cached.get(placeOf(place));
    if (cached !== undefined || !this.#isPartial) return cached;
    const found = await this.#inbox.from(place);
    for (const stored of found) this.#cache(stored);
    return found.find(({ sequence }) => sequence === place.sequence);
  }

  /** Reads the message that `peek` gave, and moves its session on. */
  async take(stored: Stored): Promise<FlowMessage | undefined> {
    const blob = stored.blob ?? (await this.#inbox.blobAt(stored));
    if (blob === undefined) return undefined;
    const message = decodeMessage(blob);
    if (this.#cached.delete(placeOf(stored))) this.#cachedBytes -= stored.sizeBytes;
    this.#nextSequence.set(laneOf(stored), stored.sequence + 1);
    this.#count(stored.peerKey, -stored.sizeBytes);
    if (message.ending !== null) this.#ended.add(laneOf(stored));
    return message;
  }

  /** Whether the other end is known to have finished, even if its last message is still unread. */
  hasEnded(session: number, peerKey: PublicKey): boolean {
    return this.#ended.has(laneOf({ session, peerKey }));
  }

  unreadBytes(peerKey: PublicKey): number {
    return this.#unreadBytes.get(peerKey) ?? 0;
  }

  /** Resolves when the awaited message may have come, or after the delay, or at `interrupt`. */
  changed(awaited: string | null, delayMs: number): Promise<void> {
    return new Promise((resolve) => {
      const wake = (): void => {
        clearTimeout(timer);
        this.#waiter = undefined;
        resolve();
      };
      const timer = Number.isFinite(delayMs) ? setTimeout(wake, Math.min(delayMs, MAX_TIMER_MS)) : undefined;
      this.#waiter = { awaited, wake };
    });
  }

  interrupt(): void {
    this.#waiter?.wake();
  }

  #cache(stored: Stored): void {
    const { session, sequence, peerKey, sizeBytes, blob } = stored;
    if (this.#cached.has(placeOf(stored)) || sequence < this.next(session, peerKey).sequence) return;
    if (blob === null || this.#cachedBytes + sizeBytes > FLOW_LIMITS.mailboxBytes) {
      this.#isPartial = true;
      return;
    }
    this.#cached.set(placeOf(stored), { session, sequence, peerKey, sizeBytes, blob });
    this.#cachedBytes += sizeBytes;
  }

  #count(peerKey: PublicKey, bytes: number): void {
    this.#unreadBytes.set(peerKey, Math.max(0, this.unreadBytes(peerKey) + bytes));
  }
}

function laneOf({ session, peerKey }: Omit<Place, "sequence">): string {
  return `${session} ${peerKey}`;
}
