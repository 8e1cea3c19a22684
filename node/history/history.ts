import type { PublicKey } from "../../runtime/crypto/keys.ts";
import { itemAt } from "../../runtime/errors.ts";
import type { LongWork, Needs } from "../../sdk/flows/node-access.ts";
import type { Party } from "../../sdk/flows/party.ts";
import { Decoding } from "../decoding.ts";
import type { Transport } from "../messaging/transport.ts";
import { peerOrigin } from "../origin.ts";
import type { Uploads } from "../uploads/uploads.ts";
import { Downloads } from "./downloads.ts";
import { Intake, type IntakeParts } from "./intake.ts";
import { answerBytesWithin, FETCH_LIMITS, type FetchLimits } from "./limits.ts";
import { Possession } from "./possession.ts";
import { Resolution, type ResolutionParts } from "./resolution.ts";
import { HistoryServer } from "./server.ts";
import { FetchShares } from "./shares.ts";
import { Source, type SourceSettings } from "./source.ts";
import { sweepStaging } from "./staged-backlog.ts";
import { openOffer, Tickets } from "./tickets.ts";

/** What `History` is built from. */
export interface HistoryOptions extends Omit<IntakeParts, "decoding"> {
  /** One of its own by default. */
  readonly decoding?: Decoding;
  /** Not listening yet: `History` gives it two handlers. */
  readonly transport: Transport;
  /** This node. */
  readonly party: Party;
  /** From `claimDatabase`. */
  readonly secret: Uint8Array;
  readonly uploads: Uploads;
  readonly networkRoot: PublicKey;
  /** The transport's. It matters only below 1 MiB. */
  readonly maxMessageSize?: number;
  readonly limits?: Partial<FetchLimits>;
}

/** Serves transactions, attachments and network parameters to peers, and fetches theirs. */
export class History {
  readonly #tickets: Tickets;
  readonly #shares: FetchShares;
  readonly #parts: ResolutionParts & SourceSettings;

  constructor(options: HistoryOptions) {
    const { transport, database, decoding = new Decoding() } = options;
    const chunkBytes = answerBytesWithin(options.maxMessageSize);
    const possession = new Possession(database, options.party);
    const downloads = new Downloads(database, options.uploads, options.networkRoot, possession);
    const intake = new Intake({ ...options, decoding }, downloads);
    const limits = { ...FETCH_LIMITS, ...options.limits };
    this.#parts = { sql: database, transport, downloads, intake, possession, decoding, limits, chunkBytes };
    this.#shares = new FetchShares(limits);
    this.#tickets = new Tickets(options.secret, possession);
    const server = new HistoryServer(database, this.#tickets, decoding, chunkBytes);
    transport.handle("transactions", (peer, body) => server.transactions(peer, body));
    transport.handle("attachment", (peer, body) => server.chunk(peer, body));
  }

  /** Clears away what fetches left long ago, when their process died. */
  start(): Promise<void> {
    return sweepStaging(this.#parts.sql);
  }

  /** Tickets with which only that peer can fetch these things and all before them, and proof that the node holds them. */
  async offer(peer: Party, needs: Needs): Promise<Uint8Array> {
    return itemAt(await this.#tickets.offers(peer, [needs]), 0);
  }

  /**
   * Fetches what the node lacks of them, checks each piece, and stores it without putting any state in the vault.
   * What the peer does not prove that it holds, it must send, even if the node has it.
   * It is safe to repeat, and does not fetch again what an earlier try recorded.
   */
  fetch(peer: Party, needs: Needs, offer: Uint8Array, work: LongWork = {}): Promise<void> {
    return this.#shares.within(
      peerOrigin(peer),
      (share) => this.#fetch(new Source(this.#parts, peer, work, share), needs, offer),
      work.signal,
    );
  }

  async #fetch(source: Source, needs: Needs, offer: Uint8Array): Promise<void> {
    const { downloads, possession } = this.#parts;
    const offered = openOffer(needs, offer);
    await downloads.obtain(source, offered);
    const owed = await possession.owed(source.peer, offered.transactions);
    if (owed.size === 0) return;
    await new Resolution(this.#parts, source).run(offered.transactions.filter(({ id }) => owed.has(id)));
  }
}
