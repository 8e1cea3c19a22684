/** A ticket lets one peer fetch one thing. The node that gave it checks it without having remembered it. */
import { createHmac, createSecretKey, type KeyObject, timingSafeEqual } from "node:crypto";
import type { Hash } from "../../runtime/crypto/hash.ts";
import { IndentureError } from "../../runtime/errors.ts";
import type { Needs } from "../../sdk/flows/node-access.ts";
import type { Party } from "../../sdk/flows/party.ts";
import { type Claim, type Possession, PROOF_BYTES } from "./possession.ts";

/** Half of an HMAC-SHA-256, the least that RFC 2104 section 5 advises. */
const TICKET_BYTES = 16;
/** An offer has a ticket and then a proof for each thing. */
const ENTRY_BYTES = TICKET_BYTES + PROOF_BYTES;

type TicketKind = "transaction" | "attachment";

/** Something to ask a peer for. */
export interface Wanted {
  readonly id: Hash;
  readonly ticket: Uint8Array;
}

/** Needs, with their tickets and the peer's proofs. */
export interface Offered {
  readonly transactions: readonly (Wanted & Claim)[];
  readonly attachments: readonly (Wanted & Claim)[];
  readonly parameters: readonly Hash[];
}

/** Gives and checks the node's own tickets. */
export class Tickets {
  readonly #secret: KeyObject;
  readonly #possession: Possession;

  constructor(secret: Uint8Array, possession: Possession) {
    this.#secret = createSecretKey(secret);
    this.#possession = possession;
  }

  /** An offer for each of the needs: entries for its transactions and then its attachments, end to end. */
  async offers(peer: Party, needs: readonly Needs[]): Promise<Uint8Array[]> {
    const prove = await this.#possession.prover(
      needs.flatMap(({ transactions }) => transactions),
      needs.flatMap(({ attachments }) => attachments),
    );
    return needs.map(({ transactions, attachments }) =>
      Buffer.concat([
        ...transactions.flatMap((id) => [this.#ticket(peer, "transaction", id), prove(id)]),
        ...attachments.flatMap((id) => [this.#ticket(peer, "attachment", id), prove(id)]),
      ]),
    );
  }

  /** Throws `PERMISSION_DENIED`. It reads no table, so a refusal tells nothing of what the node holds. */
  check(peer: Party, kind: TicketKind, { id, ticket }: Wanted): void {
    if (ticket.length === TICKET_BYTES && timingSafeEqual(ticket, this.#ticket(peer, kind, id))) return;
    throw new IndentureError("PERMISSION_DENIED", `${peer.name} has not been offered ${kind} ${id}.`);
  }

  #ticket(peer: Party, kind: TicketKind, id: Hash): Buffer {
    const hmac = createHmac("sha256", this.#secret).update(`history ticket ${kind} ${id} ${peer.key}`);
    return hmac.digest().subarray(0, TICKET_BYTES);
  }
}

/** The length of an offer for these needs. */
export function offerBytes({ transactions, attachments }: Needs): number {
  return (transactions.length + attachments.length) * ENTRY_BYTES;
}

/** Pairs a peer's tickets and proofs with what they are for. Throws `MALFORMED_ENCODING`. */
export function openOffer(needs: Needs, offer: Uint8Array): Offered {
  const { transactions, attachments, parameters } = needs;
  const sizeBytes = offerBytes(needs);
  if (offer.length !== sizeBytes)
    throw new IndentureError(
      "MALFORMED_ENCODING",
      `An offer of history has ${offer.length} bytes instead of ${sizeBytes}.`,
    );
  const wanted = (id: Hash, index: number): Wanted & Claim => ({
    id,
    ticket: offer.subarray(index * ENTRY_BYTES, index * ENTRY_BYTES + TICKET_BYTES),
    proof: offer.subarray(index * ENTRY_BYTES + TICKET_BYTES, (index + 1) * ENTRY_BYTES),
  });
  return {
    transactions: transactions.map(wanted),
    attachments: attachments.map((id, index) => wanted(id, transactions.length + index)),
    parameters,
  };
}
