import { type Hash, hashBytes } from "../../runtime/crypto/hash.ts";
import { IndentureError, itemAt } from "../../runtime/errors.ts";
import { KIB } from "../../runtime/profile/limits.ts";
import type { Needs } from "../../sdk/flows/node-access.ts";
import type { Party } from "../../sdk/flows/party.ts";
import { Budget, type Release } from "../budget.ts";
import type { Sql } from "../database/database.ts";
import { GroupQueue } from "../database/group-queue.ts";
import type { Decoding } from "../decoding.ts";
import { peerOrigin } from "../origin.ts";
import { noSuchAttachment } from "../storage/attachments.ts";
import { hashOfColumn } from "../storage/columns.ts";
import { readOutline } from "../storage/outline.ts";
import { requireTransaction } from "../storage/transactions.ts";
import { PEER_SHARES } from "./limits.ts";
import { offerBytes, type Tickets } from "./tickets.ts";
import {
  type Chunk,
  decodeChunkRequest,
  decodeHistoryRequest,
  encodeChunk,
  encodeHistoryAnswer,
  type HistoryRequest,
} from "./wire.ts";

/** A larger transaction is read by itself, so that a shared query's result has a bound. */
const SMALL_BYTES = 16 * KIB;
const IDS_PER_READ = 64;

const ATTACHMENT_CHUNK = `SELECT length(content) AS "sizeBytes", substr(content, $2, $3) AS bytes
  FROM attachments WHERE id = $1`;
const PARAMETERS_CHUNK = `SELECT length(blob) AS "sizeBytes", substr(blob, $2, $3) AS bytes
  FROM network_parameters WHERE hash = $1`;

type ReadBlob = (id: Hash) => Promise<Buffer>;

/** Answers peers that hold tickets. It keeps nothing between requests. */
export class HistoryServer {
  readonly #sql: Sql;
  readonly #tickets: Tickets;
  readonly #decoding: Decoding;
  readonly #answers = new Budget(PEER_SHARES.answers);
  readonly #largeAnswers = new Budget(PEER_SHARES.largeAnswers);
  readonly #answerBytes: number;
  readonly #smallBlobs: GroupQueue<readonly Hash[], Map<Hash, Buffer>>;

  constructor(sql: Sql, tickets: Tickets, decoding: Decoding, answerBytes: number) {
    this.#sql = sql;
    this.#tickets = tickets;
    this.#decoding = decoding;
    this.#answerBytes = answerBytes;
    this.#smallBlobs = new GroupQueue(async (group) => {
      const rows = await sql.query<{ id: Buffer; blob: Buffer }>(
        "SELECT id, blob FROM transactions WHERE id = ANY($1::bytea[]) AND length(blob) <= $2",
        [group.flat().map(hashBytes), SMALL_BYTES],
      );
      const found = new Map(rows.map(({ id, blob }) => [hashOfColumn(id), blob]));
      return group.map(() => found);
    });
  }

  /** Those that were asked for, in order, and then their nearest ancestors, until the answer is full. */
  async transactions(peer: Party, body: Uint8Array): Promise<Uint8Array> {
    const request = decodeHistoryRequest(body);
    for (const each of request.wanted) this.#tickets.check(peer, "transaction", each);
    const origin = peerOrigin(peer);
    let largePlace: Release | undefined;
    const readLarge = async (id: Hash): Promise<Buffer> => {
      largePlace ??= await this.#largeAnswers.take(origin, 1);
      return (await requireTransaction(this.#sql, id)).blob;
    };
    try {
      return await this.#answers.within(origin, 1, () => this.#answer(peer, request, readLarge));
    } finally {
      largePlace?.();
    }
  }

  async #answer(peer: Party, { wanted, ahead }: HistoryRequest, readLarge: ReadBlob): Promise<Uint8Array> {
    const queued = new Set(wanted.map(({ id }) => id));
    const queue = [...queued];
    const most = queued.size + ahead;
    const served: { blob: Buffer; needs: Needs }[] = [];
    let sizeBytes = 0;
    for await (const blob of this.#blobsOf(queue, readLarge)) {
      const { needs } = await this.#decoding.paced(peerOrigin(peer), sizeBytes + blob.length, () =>
        readOutline(blob),
      );
      sizeBytes += blob.length + offerBytes(needs);
      if (served.length > 0 && sizeBytes > this.#answerBytes) break;
      served.push({ blob, needs });
      for (const id of needs.transactions) {
        if (queued.size === most || queued.has(id)) continue;
        queued.add(id);
        queue.push(id);
      }
    }
    const offers = await this.#tickets.offers(
      peer,
      served.map(({ needs }) => needs),
    );
    return encodeHistoryAnswer(served.map(({ blob }, index) => ({ blob, offer: itemAt(offers, index) })));
  }

  /** Part of an attachment, or of network parameters. */
  async chunk(peer: Party, body: Uint8Array): Promise<Uint8Array> {
    const { id, ticket, offset, length } = decodeChunkRequest(body);
    if (ticket !== null) this.#tickets.check(peer, "attachment", { id, ticket });
    const statement = ticket === null ? PARAMETERS_CHUNK : ATTACHMENT_CHUNK;
    const [chunk] = await this.#sql.query<Chunk>(statement, [hashBytes(id), offset + 1, length]);
    if (chunk !== undefined) return encodeChunk(chunk);
    if (ticket !== null) noSuchAttachment(id);
    throw new IndentureError("PARAMETERS_NOT_FOUND", `This node has no network parameters ${id}.`);
  }

  /** Empties a queue that may grow meanwhile. Throws `TRANSACTION_NOT_FOUND`. */
  async *#blobsOf(queue: Hash[], readLarge: ReadBlob): AsyncGenerator<Buffer> {
    while (queue.length > 0) {
      const ids = queue.splice(0, IDS_PER_READ);
      const small = await this.#smallBlobs.add(ids, ids.length * SMALL_BYTES);
      for (const id of ids) yield small.get(id) ?? (await readLarge(id));
    }
  }
}
