/** The notary's keys and values in etcd, in base64. Each key is written once, and never changed or deleted. */
import { z } from "zod";
import { type Hash, hashBytes, parseHash, sha256 } from "../../../runtime/crypto/hash.ts";
import { type StateRef, splitRef } from "../../../runtime/ledger/state.ts";

const ENTRY = z.object({
  transactionId: z.string(),
  requestedBy: z.string(),
  timeMs: z.number(),
  position: z.number(),
});

/** A commit, or a lapse. `position` orders commits: it is about the time in microseconds, and no two share one. */
export type Entry = Readonly<z.output<typeof ENTRY>>;

/** The keys under one prefix. No prefix holds a colon, so two prefixes share no key. */
export class Layout {
  readonly #prefix: string;

  constructor(prefix: string) {
    this.#prefix = prefix;
  }

  /** Holds the id of the transaction that consumed the state. */
  spend(ref: StateRef): string {
    const { transactionId, index } = splitRef(ref);
    const place = Buffer.alloc(4);
    place.writeUInt32BE(index);
    return this.#key("s", hashBytes(transactionId), place);
  }

  /** Holds the entry of a transaction that is committed. */
  commit(id: Hash): string {
    return this.#key("c", hashBytes(id));
  }

  /** Holds the entry of a transaction that came after its time window had closed. */
  lapse(id: Hash): string {
    return this.#key("x", hashBytes(id));
  }

  /** Holds a commit's entry in the list of all, or of one requester's. Later positions sort first. */
  listed(position: number, requestedBy?: string): string {
    const place = Buffer.alloc(8);
    place.writeBigInt64BE(BigInt(Number.MAX_SAFE_INTEGER) - BigInt(position));
    return requestedBy === undefined
      ? this.#key("l", place)
      : this.#key("r", hashBytes(sha256(requestedBy)), place);
  }

  #key(kind: string, ...parts: Buffer[]): string {
    return Buffer.concat([Buffer.from(`${this.#prefix}:${kind}`), ...parts]).toString("base64");
  }
}

/** The value of a commit, a lapse or a listing. */
export function encodeEntry(entry: Entry): string {
  return Buffer.from(JSON.stringify(entry)).toString("base64");
}

/** Reads what `encodeEntry` wrote. */
export function decodeEntry(value: string): Entry {
  return ENTRY.parse(JSON.parse(Buffer.from(value, "base64").toString()));
}

/** The value of a spend. */
export function encodeConsumer(id: Hash): string {
  return hashBytes(id).toString("base64");
}

/** Reads what `encodeConsumer` wrote. */
export function decodeConsumer(value: string): Hash {
  return parseHash(Buffer.from(value, "base64").toString("hex"));
}
