import type { Party } from "../../sdk/flows/party.ts";

/** What a peer can be asked. */
export type RequestKind = "messages" | "transactions" | "attachment" | "notarise";

/** Answers an authenticated peer. An `IndentureError` reaches it with its code; any other is masked. */
export type RequestHandler = (peer: Party, body: Uint8Array) => Promise<Uint8Array>;

export interface RequestOptions {
  readonly signal?: AbortSignal | undefined;
  /** 30 seconds by default. */
  readonly timeoutMs?: number;
}

/**
 * Requests and answers between nodes, the node itself included. It promises no delivery and no order: a request may
 * be lost, or be handled twice. So every handler is idempotent, and what must arrive goes through the outbox.
 */
export interface Transport {
  /** Throws `PEER_UNREACHABLE` or `PEER_BUSY`, which are worth another try, or the peer's own refusal. */
  request(peer: Party, kind: RequestKind, body: Uint8Array, options?: RequestOptions): Promise<Uint8Array>;
  /** Give every handler before `listen`. */
  handle(kind: RequestKind, handler: RequestHandler): void;
  listen(): Promise<void>;
  close(): Promise<void>;
}
