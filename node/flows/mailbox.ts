import type { PublicKey } from "../../runtime/crypto/keys.ts";
import type { FlowMessage } from "./message.ts";

/** A message that is on disk, with where it belongs. */
export interface Delivery {
  readonly flowId: string;
  /** The session's number within the receiving flow. A responder's first is 0. */
  readonly session: number;
  readonly peerKey: PublicKey;
  readonly message: FlowMessage;
}

/** The messages that one flow has yet to read. They come in any order, and some come twice. */
export class Mailbox {
  readonly #unread = new Map<string, FlowMessage>();
  readonly #nextSequence = new Map<string, number>();
  readonly #unreadBytes = new Map<PublicKey, number>();
  readonly #ended = new Set<string>();
  #wake: (() => void) | undefined;

  put({ session, peerKey, message }: Delivery): void {
    const lane = `${session} ${peerKey}`;
    const slot = `${message.sequence} ${lane}`;
    if (message.sequence < (this.#nextSequence.get(lane) ?? 0) || this.#unread.has(slot)) return;
    this.#unread.set(slot, message);
    this.#unreadBytes.set(peerKey, this.unreadBytes(peerKey) + sizeOf(message));
    if (message.ending !== null) this.#ended.add(lane);
    this.#wake?.();
  }

  /** The session's next message, if it has come. */
  peek(session: number, peerKey: PublicKey): FlowMessage | undefined {
    const lane = `${session} ${peerKey}`;
    return this.#unread.get(`${this.#nextSequence.get(lane) ?? 0} ${lane}`);
  }

  take(session: number, peerKey: PublicKey): FlowMessage | undefined {
    const message = this.peek(session, peerKey);
    if (message === undefined) return undefined;
    const lane = `${session} ${peerKey}`;
    this.#unread.delete(`${message.sequence} ${lane}`);
    this.#nextSequence.set(lane, message.sequence + 1);
    this.#unreadBytes.set(peerKey, this.unreadBytes(peerKey) - sizeOf(message));
    return message;
  }

  isNext(session: number, peerKey: PublicKey, sequence: number): boolean {
    return sequence <= (this.#nextSequence.get(`${session} ${peerKey}`) ?? 0);
  }

  /** Whether the other end is known to have finished, even if its last message is still unread. */
  hasEnded(session: number, peerKey: PublicKey): boolean {
    return this.#ended.has(`${session} ${peerKey}`);
  }

  unreadBytes(peerKey: PublicKey): number {
    return this.#unreadBytes.get(peerKey) ?? 0;
  }

  /** Resolves at the next message, or after the delay, or at `interrupt`. */
  changed(delayMs: number): Promise<void> {
    return new Promise((resolve) => {
      const timer = Number.isFinite(delayMs)
        ? setTimeout(() => this.#wake?.(), Math.min(delayMs, MAX_TIMER_MS))
        : undefined;
      this.#wake = () => {
        clearTimeout(timer);
        this.#wake = undefined;
        resolve();
      };
    });
  }

  interrupt(): void {
    this.#wake?.();
  }
}

/** A longer delay makes Node's timers fire at once. */
const MAX_TIMER_MS = 2 ** 31 - 1;

/** Empty messages take memory too. */
function sizeOf({ body, ending }: FlowMessage): number {
  return 256 + (body?.length ?? 0) + (ending?.error?.message.length ?? 0);
}
