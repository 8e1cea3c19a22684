/** Accounts for the bytes that transactions in progress hold, and lets them share what they fetch. */
import type { Hash } from "../crypto/hash.ts";
import { IndentureError } from "../errors.ts";

type Bytes = Uint8Array | undefined;

interface Fetch {
  readonly result: Promise<Bytes>;
  holders: number;
  sizeBytes: number;
}

export interface HoldingLimits {
  readonly transactions: number;
  /** Their blobs and dependencies. What several share counts once. One transaction alone may take more. */
  readonly sizeBytes: number;
}

/** One transaction's part. Taking more than there is room for throws `VERIFIER_BUSY`. */
export interface Holding {
  add(sizeBytes: number): void;
  /** Reads something by its hash, unless another transaction in progress has it or is reading it. */
  share(kind: "attachment" | "parameters", hash: Hash, read: () => Bytes | Promise<Bytes>): Promise<Bytes>;
  release(): void;
}

export class Holdings {
  readonly #limits: HoldingLimits;
  readonly #fetches = new Map<string, Fetch>();
  #transactions = 0;
  #sizeBytes = 0;

  constructor(limits: HoldingLimits) {
    this.#limits = limits;
  }

  /** Throws `VERIFIER_BUSY`. */
  open(): Holding {
    if (this.#transactions >= this.#limits.transactions) turnAway();
    this.#transactions++;
    const joined: [key: string, fetch: Fetch][] = [];
    let ownBytes = 0;
    let sharedBytes = 0;
    const checkRoom = (): void => {
      if (this.#sizeBytes > Math.max(this.#limits.sizeBytes, ownBytes + sharedBytes)) turnAway();
    };
    const join = (key: string, read: () => Bytes | Promise<Bytes>): Promise<Bytes> => {
      const fetch = this.#fetches.get(key) ?? this.#start(key, read);
      fetch.holders++;
      joined.push([key, fetch]);
      return fetch.result;
    };
    return {
      add: (sizeBytes) => {
        ownBytes += sizeBytes;
        this.#sizeBytes += sizeBytes;
        checkRoom();
      },
      share: async (kind, hash, read) => {
        const key = `${kind} ${hash}`;
        const begunEarlier = this.#fetches.has(key);
        // A read that began before this transaction asked may have missed an upload that came in between.
        const bytes = (await join(key, read)) ?? (begunEarlier ? await join(key, read) : undefined);
        sharedBytes += bytes?.length ?? 0;
        checkRoom();
        return bytes;
      },
      release: () => {
        this.#transactions--;
        this.#sizeBytes -= ownBytes;
        for (const [key, fetch] of joined) this.#leave(key, fetch);
      },
    };
  }

  #start(key: string, read: () => Bytes | Promise<Bytes>): Fetch {
    const settle = async (): Promise<Bytes> => {
      let bytes: Bytes;
      try {
        bytes = await Promise.resolve().then(read);
        fetch.sizeBytes = bytes?.length ?? 0;
        this.#sizeBytes += fetch.sizeBytes;
        return bytes;
      } finally {
        // Neither an absence nor a failure is kept for those who ask later.
        if (bytes === undefined) this.#fetches.delete(key);
      }
    };
    const fetch: Fetch = { result: settle(), holders: 0, sizeBytes: 0 };
    this.#fetches.set(key, fetch);
    return fetch;
  }

  #leave(key: string, fetch: Fetch): void {
    if (--fetch.holders > 0) return;
    this.#sizeBytes -= fetch.sizeBytes;
    if (this.#fetches.get(key) === fetch) this.#fetches.delete(key);
  }
}

function turnAway(): never {
  throw new IndentureError("VERIFIER_BUSY", "Too many transactions are being verified. Try again shortly.");
}
