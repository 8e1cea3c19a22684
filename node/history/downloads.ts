import { setTimeout as delay } from "node:timers/promises";
import { LRUCache } from "lru-cache";
import { type Hash, sha256 } from "../../runtime/crypto/hash.ts";
import type { PublicKey } from "../../runtime/crypto/keys.ts";
import { type NetworkParameters, openParameters } from "../../runtime/ledger/parameters.ts";
import type { Sql } from "../database/database.ts";
import { findParameters, insertParameters } from "../storage/parameters.ts";
import type { Uploads } from "../uploads/uploads.ts";
import type { Claim, Possession } from "./possession.ts";
import type { Source } from "./source.ts";
import type { Offered, Wanted } from "./tickets.ts";

const REMEMBERED = 10_000;
/** How long a fetch waits for another's download, so that a slow peer cannot hold up flows with other peers. */
const PATIENCE_MS = 30_000;

/** What a fetch needs to know of some parameters. */
type Terms = Pick<NetworkParameters, "epoch" | "fileTypes">;

/** Gets attachments and network parameters. Parameters are never deleted, so those stored are remembered. */
export class Downloads {
  readonly #sql: Sql;
  readonly #uploads: Uploads;
  readonly #networkRoot: PublicKey;
  readonly #possession: Possession;
  readonly #terms = new LRUCache<Hash, Terms>({ max: REMEMBERED });
  readonly #underWay = new Map<string, { readonly source: Source; readonly result: Promise<unknown> }>();

  constructor(sql: Sql, uploads: Uploads, networkRoot: PublicKey, possession: Possession) {
    this.#sql = sql;
    this.#uploads = uploads;
    this.#networkRoot = networkRoot;
    this.#possession = possession;
  }

  /** Stores those of the parameters and attachments that the node lacks. The peer must hold each attachment. */
  async obtain(source: Source, { parameters, attachments }: Offered): Promise<void> {
    // History is held to the file types of its own epoch, which the network may since have narrowed.
    let terms: Terms | undefined;
    for (const hash of parameters) terms = await this.#termsOf(source, hash);
    for (const wanted of attachments) {
      if (await this.#shares(source, wanted)) continue;
      await this.#inTurn(`attachment ${wanted.id}`, source, () => this.#attachment(source, wanted, terms));
    }
  }

  /** Of the parameters with this hash, which are fetched if need be. */
  async epochOf(source: Source, hash: Hash): Promise<number> {
    return (await this.#termsOf(source, hash)).epoch;
  }

  async #termsOf(source: Source, hash: Hash): Promise<Terms> {
    return (
      this.#terms.get(hash) ??
      this.#inTurn(`parameters ${hash}`, source, () => this.#parameters(source, hash))
    );
  }

  async #attachment(source: Source, wanted: Wanted & Claim, terms: Terms | undefined): Promise<void> {
    if (await this.#shares(source, wanted)) return;
    const { id, ticket } = wanted;
    const zip = await source.download(id, ticket);
    if (sha256(zip) !== id) source.refuse(`other bytes in place of attachment ${id}`);
    await this.#uploads.acceptFromPeer(zip, {
      peer: source.peer,
      flowId: source.work.flowId,
      fileTypes: terms?.fileTypes,
    });
  }

  async #shares({ peer, work }: Source, claim: Claim): Promise<boolean> {
    return (
      (await this.#possession.sharesAttachment(peer, claim)) && this.#uploads.hold(claim.id, work.flowId)
    );
  }

  async #parameters(source: Source, hash: Hash): Promise<Terms> {
    const known = this.#terms.get(hash);
    if (known !== undefined) return known;
    const stored = await findParameters(this.#sql, hash);
    const blob = stored ?? (await source.download(hash, null));
    const signed = await source.open(blob, () => openParameters(blob, this.#networkRoot));
    if (signed.hash !== hash) source.refuse(`other network parameters in place of ${hash}`);
    if (stored === undefined) await insertParameters(this.#sql, signed);
    const { epoch, fileTypes } = signed.parameters;
    this.#terms.set(hash, { epoch, fileTypes });
    return { epoch, fileTypes };
  }

  /** Another fetch's failure is its own: the next in line then asks its own peer. */
  async #inTurn<T>(key: string, source: Source, work: () => Promise<T>): Promise<T> {
    for (let other = this.#underWay.get(key); other !== undefined; other = this.#underWay.get(key)) {
      // The other may be waiting for the long place that this fetch holds.
      if (source.share.isLong && !other.source.share.isLong) return work();
      if (!(await endsInTime(other.result, source.work.signal))) return work();
    }
    const result = work().finally(() => this.#underWay.delete(key));
    this.#underWay.set(key, { source, result });
    return result;
  }
}

async function endsInTime(other: Promise<unknown>, signal: AbortSignal | undefined): Promise<boolean> {
  signal?.throwIfAborted();
  const waiting = new AbortController();
  const stop = (): void => waiting.abort();
  other.then(stop, stop);
  signal?.addEventListener("abort", stop);
  const hasEnded = await delay(PATIENCE_MS, false, { signal: waiting.signal }).catch(() => true);
  signal?.removeEventListener("abort", stop);
  signal?.throwIfAborted();
  return hasEnded;
}
