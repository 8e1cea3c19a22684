/** A ticket lets one peer fetch one thing. The node that gave it checks it without having remembered it. */
import { createHmac, createSecretKey, type KeyObject, timingSafeEqual } from "node:crypto";
import type { Hash } from "../../runtime/crypto/hash.ts";
import { IndentureError } from "../../runtime/errors.ts";
import type { Needs } from "../../sdk/flows/node-access.ts";
import type { Party } from "../../sdk/flows/party.ts";

/** Half of an HMAC-SHA-256, the least that RFC 2104 section 5 advises. */
export const TICKET_BYTES = 16;

type TicketKind = "transaction" | "attachment";

/** Something to ask a peer for. */
export interface Wanted {
  readonly id: Hash;
  readonly ticket: Uint8Array;
}

/** Needs, with their tickets. */
export interface Offered {
  readonly transactions: readonly Wanted[];
  readonly attachments: readonly Wanted[];
  readonly parameters: readonly Hash[];
}

/** Gives and checks the node's own tickets. */
export class Tickets {
  readonly #secret: KeyObject;

  constructor(secret: Uint8Array) {
    this.#secret = createSecretKey(secret);
  }

  /** For the transactions and then the attachments, end to end. */
  offer(peer: Party, { transactions, attachments }: Needs): Uint8Array {
    return Buffer.concat([
      ...transactions.map((id) => this.#ticket(peer, "transaction", id)),
      ...attachments.map((id) => this.#ticket(peer, "attachment", id)),
    ]);
  }

  /** Throws `NOT_PERMITTED`. It reads no table, so a refusal tells nothing of what the node holds. */
  check(peer: Party, kind: TicketKind, { id, ticket }: Wanted): void {
    if (ticket.length === TICKET_BYTES && timingSafeEqual(ticket, this.#ticket(peer, kind, id))) return;
    throw new IndentureError("NOT_PERMITTED", `${peer.name} has not been offered ${kind} ${id}.`);
  }

  #ticket(peer: Party, kind: TicketKind, id: Hash): Buffer {
    const hmac = createHmac("sha256", this.#secret).update(`history ticket ${kind} ${id} ${peer.key}`);
    return hmac.digest().subarray(0, TICKET_BYTES);
  }
}

/** Pairs a peer's tickets with what they are for. Throws `MALFORMED_ENCODING`. */
export function openOffer({ transactions, attachments, parameters }: Needs, offer: Uint8Array): Offered {
  const sizeBytes = (transactions.length + attachments.length) * TICKET_BYTES;
  if (offer.length !== sizeBytes)
    throw new IndentureError(
      "MALFORMED_ENCODING",
      `An offer of history has ${offer.length} bytes of tickets instead of ${sizeBytes}.`,
    );
  const wanted = (id: Hash, index: number): Wanted => ({
    id,
    ticket: offer.subarray(index * TICKET_BYTES, (index + 1) * TICKET_BYTES),
  });
  return {
    transactions: transactions.map(wanted),
    attachments: attachments.map((id, index) => wanted(id, transactions.length + index)),
    parameters,
  };
}
