import { randomInt } from "node:crypto";
import { type Hash, parseHash, sha256 } from "../../../runtime/crypto/hash.ts";
import { codeOf, IndentureError } from "../../../runtime/errors.ts";
import {
  checkTimeWindow,
  conflictOf,
  doubleSpend,
  type NotaryRefusal,
} from "../../../runtime/ledger/notary-rules.ts";
import { type StateRef, stateRef } from "../../../runtime/ledger/state.ts";
import { LEDGER_LIMITS } from "../../../runtime/profile/limits.ts";
import { Instant } from "../../../runtime/values/time.ts";
import type {
  NotaryCommit,
  NotaryCommitPage,
  NotaryQuery,
  NotarySpend,
} from "../../../sdk/client/methods/notary.ts";
import { DEFAULT_LIMIT, pageOf, positionOf } from "../../paging.ts";
import type { NotaryRequest, UniquenessProvider } from "../provider.ts";
import type { Cluster } from "./cluster.ts";
import {
  decodeConsumer,
  decodeEntry,
  type Entry,
  encodeConsumer,
  encodeEntry,
  type Layout,
} from "./layout.ts";
import type { Compare, Operation, Txn } from "./member.ts";

/** A commit is tried again only if another node took its position in the same millisecond. */
const MAX_TRIES = 8;
const POSITIONS_PER_MS = 1000;
/** Room for the longest legal name. */
const PROBE_NAME_BYTES = 4096;

const absent = (key: string): Compare => ({ key, target: "VERSION", result: "EQUAL", version: 0 });
const put = (key: string, value: string): Operation => ({ request_put: { key, value } });

/** Keeps the record in an etcd cluster, which several notary nodes can share. A commit is one etcd transaction. */
export class EtcdProvider implements UniquenessProvider {
  readonly #cluster: Cluster;
  readonly #keys: Layout;
  #position = 0;

  constructor(cluster: Cluster, keys: Layout) {
    this.#cluster = cluster;
    this.#keys = keys;
  }

  /** Sends every member the largest commit there can be, under a compare that never holds. */
  async probe(): Promise<void> {
    const id = sha256("");
    const inputs = Array.from({ length: LEDGER_LIMITS.dependencies }, (_, index) => stateRef(id, index));
    const request = {
      id,
      inputs,
      references: [],
      timeWindow: null,
      requestedBy: "x".repeat(PROBE_NAME_BYTES),
    };
    const { compare, success } = this.#committing(request, this.#entry(request));
    const never: Compare = { ...absent(this.#keys.commit(id)), result: "LESS" };
    await this.#cluster.probe({ compare: [never, ...compare], success });
  }

  async commit(request: NotaryRequest): Promise<NotaryRefusal | undefined> {
    try {
      return await this.#decide(request);
    } catch (error) {
      // A full etcd refuses whatever might write, and still reads.
      if (codeOf(error) === "ETCD_FULL" && (await this.isCommitted(request.id))) return undefined;
      throw error;
    }
  }

  async isCommitted(id: Hash): Promise<boolean> {
    const [found] = await this.#read([this.#keys.commit(id)]);
    return found !== undefined;
  }

  async spendsOf(refs: readonly StateRef[]): Promise<NotarySpend[]> {
    const spends = spendsAmong(refs, await this.#read(refs.map((ref) => this.#keys.spend(ref))));
    const commits = await this.#read(spends.map(({ consumer }) => this.#keys.commit(consumer)));
    return spends.map(({ ref, consumer }, index) => {
      const value = commits[index];
      if (value === undefined) throw new Error(`etcd has lost the commit of ${consumer}.`);
      return { ref, ...commitOf(decodeEntry(value)) };
    });
  }

  async commits(query: NotaryQuery): Promise<NotaryCommitPage> {
    const { transactionId, requestedBy, after, limit = DEFAULT_LIMIT } = query;
    const before = positionOf(after);
    const found =
      transactionId === undefined
        ? await this.#list(requestedBy, before, limit + 1)
        : (await this.#read([this.#keys.commit(parseHash(transactionId))]))
            .flatMap((value) => (value === undefined ? [] : [decodeEntry(value)]))
            .filter(
              (entry) => entry.position < before && (requestedBy ?? entry.requestedBy) === entry.requestedBy,
            );
    const { rows, next } = pageOf(found, limit, ({ position }) => String(position));
    return { commits: rows.map(commitOf), next };
  }

  close(): void {
    this.#cluster.close();
  }

  /** No key is ever removed, so what made a compare fail is still there for the read that follows. */
  async #decide(request: NotaryRequest): Promise<NotaryRefusal | undefined> {
    const { id, timeWindow } = request;
    const states = [...request.inputs, ...request.references];
    for (let tries = 0; tries < MAX_TRIES; tries++) {
      const entry = this.#entry(request);
      const untimely = checkTimeWindow(timeWindow, new Instant(entry.timeMs));
      if (untimely === undefined) {
        if ((await this.#cluster.run(this.#committing(request, entry))).succeeded) return undefined;
      } else if (entry.timeMs >= (timeWindow?.until?.epochMs ?? Number.POSITIVE_INFINITY)) {
        await this.#cluster.run(this.#lapsing(id, entry));
      }
      const [committed, lapsed, ...consumers] = await this.#read([
        this.#keys.commit(id),
        this.#keys.lapse(id),
        ...states.map((ref) => this.#keys.spend(ref)),
      ]);
      if (committed !== undefined) return undefined;
      const conflicts = spendsAmong(states, consumers).map(({ ref, consumer }) => conflictOf(ref, consumer));
      if (conflicts.length > 0) return doubleSpend(conflicts);
      if (untimely !== undefined) return untimely;
      const late = lapsed && checkTimeWindow(timeWindow, new Instant(decodeEntry(lapsed).timeMs));
      if (late) return late;
    }
    throw new IndentureError("ETCD_UNAVAILABLE", "Other commits took each position that this one tried.");
  }

  #entry({ id, requestedBy }: NotaryRequest): Entry {
    const timeMs = Date.now();
    this.#position = Math.max(this.#position + 1, timeMs * POSITIONS_PER_MS + randomInt(POSITIONS_PER_MS));
    return { transactionId: id, requestedBy, timeMs, position: this.#position };
  }

  #committing({ id, inputs, references, requestedBy }: NotaryRequest, entry: Entry): Txn {
    const keys = this.#keys;
    // etcd refuses a transaction that writes one key twice.
    const spent = [...new Set(inputs)].map((ref) => keys.spend(ref));
    const own = [keys.commit(id), keys.listed(entry.position)];
    const [record, consumer] = [encodeEntry(entry), encodeConsumer(id)];
    return {
      compare: [...own, keys.lapse(id), ...spent, ...references.map((ref) => keys.spend(ref))].map(absent),
      success: [
        ...[...own, keys.listed(entry.position, requestedBy)].map((key) => put(key, record)),
        ...spent.map((key) => put(key, consumer)),
      ],
    };
  }

  /** An earlier try may still be on its way, in a paused member. This keeps it from committing after the refusal. */
  #lapsing(id: Hash, entry: Entry): Txn {
    const lapse = this.#keys.lapse(id);
    return { compare: [this.#keys.commit(id), lapse].map(absent), success: [put(lapse, encodeEntry(entry))] };
  }

  /** The values at one moment. */
  async #read(keys: readonly string[]): Promise<(string | undefined)[]> {
    if (keys.length === 0) return [];
    const success = keys.map((key) => ({ request_range: { key } }));
    return (await this.#cluster.run({ compare: [], success })).values.map(([value]) => value);
  }

  /** etcd walks all the keys of a range whatever the limit, so this reaches back by a second, and then ever further. */
  async #list(requestedBy: string | undefined, before: number, count: number): Promise<Entry[]> {
    const found: Entry[] = [];
    const start = Math.min(before, Date.now() * POSITIONS_PER_MS);
    for (let end = before, span = 1000 * POSITIONS_PER_MS; end > 0 && found.length < count; span *= 4) {
      const from = Math.max(0, start - span);
      const range = {
        key: this.#keys.listed(end - 1, requestedBy),
        range_end: this.#keys.listed(from - 1, requestedBy),
        limit: count - found.length,
      };
      const { values } = await this.#cluster.run({ compare: [], success: [{ request_range: range }] });
      found.push(...values.flat().map(decodeEntry));
      end = from;
    }
    return found;
  }
}

function spendsAmong(
  refs: readonly StateRef[],
  values: readonly (string | undefined)[],
): { ref: StateRef; consumer: Hash }[] {
  return refs.flatMap((ref, index) => {
    const value = values[index];
    return value === undefined ? [] : [{ ref, consumer: decodeConsumer(value) }];
  });
}

function commitOf({ transactionId, requestedBy, timeMs }: Entry): NotaryCommit {
  return { transactionId, requestedBy, time: new Date(timeMs).toISOString() };
}
