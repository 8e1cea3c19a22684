import { LRUCache } from "lru-cache";
import { type Hash, sha256 } from "../../runtime/crypto/hash.ts";
import { IndentureError } from "../../runtime/errors.ts";
import { MIB } from "../../runtime/profile/limits.ts";
import type { UploadedAttachment } from "../../sdk/client/answers.ts";
import { Budget } from "../budget.ts";
import type { Database } from "../database/database.ts";
import { type Origin, peerOrigin } from "../origin.ts";
import {
  adoptAttachment,
  chargedBytes,
  chargeFor,
  chargePeer,
  holdAttachment,
  MIN_CHARGE_BYTES,
  removeStale,
} from "../storage/attachment-retention.ts";
import { insertAttachment, type Labels } from "../storage/attachments.ts";
import { indexCode, Source } from "../storage/code-index.ts";
import { Inspector } from "./inspector.ts";

/** Checking and storing a zip copies it several times, so each origin has one in hand at once. */
const TURNS = { total: 2, share: 1, waiting: 2048 } as const;
/** The zips that wait for a turn. */
const PENDING_BYTES = { total: 384 * MIB, share: 128 * MIB, waiting: 0 } as const;
/** A history's attachments all arrive before any of it is recorded, so the share must hold those of a long one. */
const PEER_SHARE_BYTES = 1024 * MIB;
/** A newer attachment does not give way, since a notary's check may be using it, or a flow that has yet to commit. */
const GRACE_MS = 600_000;
const REMEMBERED = 10_000;

/** Who sends an attachment, and for what. */
export interface Delivery {
  readonly peer: { readonly name: string };
  /** The flow that needs it, if one does. */
  readonly flowId?: string | undefined;
  /** The current ones by default. */
  readonly fileTypes?: readonly string[] | undefined;
}

/** The way into the attachment table: nothing is stored before it has passed every rule. */
export class Uploads {
  readonly #database: Database;
  readonly #fileTypes: () => readonly string[];
  readonly #peerShareBytes: number;
  readonly #inspector = new Inspector();
  readonly #turns = new Budget(TURNS);
  readonly #pending = new Budget(PENDING_BYTES);
  /** Attachments of recorded transactions, which no process ever removes. */
  readonly #used = new LRUCache<Hash, true>({ max: REMEMBERED });

  constructor(database: Database, fileTypes: () => readonly string[], peerShareBytes = PEER_SHARE_BYTES) {
    this.#database = database;
    this.#fileTypes = fileTypes;
    this.#peerShareBytes = peerShareBytes;
  }

  /** Stores a user's or an app's zip, which only an operator can remove. */
  accept(zip: Uint8Array, labels: Labels, origin: Origin = "node"): Promise<UploadedAttachment> {
    return this.#inTurn(origin, zip, async () => {
      const id = sha256(zip);
      while (!(await adoptAttachment(this.#database, id))) {
        const summary = await this.#inspector.inspect({ zip, fileTypes: this.#fileTypes() });
        const isNew = await this.#database.transaction(async (sql) => {
          if (!(await insertAttachment(sql, zip, summary, labels))) return false;
          await indexCode(sql, summary, Source.own);
          return true;
        });
        if (isNew) return { id, existed: false };
      }
      return { id, existed: true };
    });
  }

  /** Stores a peer's zip within that peer's share. Throws `HISTORY_TOO_LARGE` where it does not fit. */
  acceptFromPeer(zip: Uint8Array, { peer, flowId, fileTypes = this.#fileTypes() }: Delivery): Promise<void> {
    const uploader = peerOrigin(peer);
    return this.#inTurn(uploader, zip, async () => {
      const id = sha256(zip);
      while (!(await this.hold(id, flowId))) {
        await this.#makeRoom(peer.name, Math.max(zip.length, MIN_CHARGE_BYTES));
        const summary = await this.#inspector.inspect({ zip, fileTypes });
        const chargeBytes = chargeFor(zip, summary);
        await this.#makeRoom(peer.name, chargeBytes);
        await this.#database.transaction(async (sql) => {
          if (!(await insertAttachment(sql, zip, summary, { uploader, filename: null }))) return;
          await Promise.all([
            chargePeer(sql, id, peer.name, chargeBytes),
            indexCode(sql, summary, Source.unused),
          ]);
        });
      }
    });
  }

  /** Keeps an attachment that a peer has offered for as long as the flow lasts. False where the node lacks it. */
  async hold(id: Hash, flowId: string | undefined): Promise<boolean> {
    if (this.#used.get(id)) return true;
    const standing = await holdAttachment(this.#database, id, flowId);
    if (standing === "used") this.#used.set(id, true);
    return standing !== "missing";
  }

  /**
   * Why a valid transaction could not be recorded, if one of its attachments has been removed. A verifier's thread may
   * still have that in its cache. The others count as offered just now, so that no sweep takes them meanwhile.
   */
  async lackAmong(ids: readonly Hash[]): Promise<string | undefined> {
    for (const id of ids)
      if (!(await this.hold(id, undefined))) return `Attachment ${id} is not at hand. Upload it first.`;
    return undefined;
  }

  close(): Promise<void> {
    return this.#inspector.close();
  }

  #inTurn<T>(origin: Origin, zip: Uint8Array, work: () => Promise<T>): Promise<T> {
    return this.#pending.within(origin, zip.length, () => this.#turns.within(origin, 1, work));
  }

  async #makeRoom(peer: string, wantedBytes: number): Promise<void> {
    while ((await chargedBytes(this.#database, peer)) + wantedBytes > this.#peerShareBytes) {
      if ((await removeStale(this.#database, GRACE_MS, peer)) > 0) continue;
      throw new IndentureError(
        "HISTORY_TOO_LARGE",
        `The attachments from ${peer} that no recorded transaction uses would take more than ${this.#peerShareBytes} bytes. Try again in ten minutes, or have an earlier part of the history sent first.`,
      );
    }
  }
}
