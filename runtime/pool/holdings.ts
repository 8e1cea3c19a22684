/** Accounts for the bytes that transactions in progress hold, and lets them share what they fetch. */
import type { Hash } from "../crypto/hash.ts";
import { IndentureError } from "../errors.ts";

type Bytes = Uint8Array | undefined;

interface Fetch {
  readonly result: Promise<Bytes>;
  /** The origin that first asked for it. */
  readonly payer: Usage | undefined;
  holders: number;
  sizeBytes: number;
}

export interface HoldingLimits {
  readonly transactions: number;
  /** Their blobs and dependencies. What several share counts once. One transaction alone may take more. */
  readonly sizeBytes: number;
}

/** An origin may hold this part of each limit. */
const SHARE = 1 / 4;
/** An origin may always hold this part, on top of the limit, so that a few others cannot shut it out. */
const RESERVE = 1 / 256;

interface Usage {
  transactions: number;
  sizeBytes: number;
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
  readonly #total: Usage = { transactions: 0, sizeBytes: 0 };
  readonly #origins = new Map<string, Usage>();

  constructor(limits: HoldingLimits) {
    this.#limits = limits;
  }

  /** Throws `VERIFIER_BUSY`. Without an origin, only the total counts. */
  open(origin?: string): Holding {
    const usage =
      origin === undefined ? undefined : (this.#origins.get(origin) ?? { transactions: 0, sizeBytes: 0 });
    if (this.#isOver("transactions", usage, { adding: 1, alone: 1 })) turnAway();
    if (origin !== undefined && usage !== undefined) this.#origins.set(origin, usage);
    const charge = (what: keyof Usage, amount: number): void => {
      this.#total[what] += amount;
      if (usage !== undefined) usage[what] += amount;
    };
    charge("transactions", 1);
    const joined: [key: string, fetch: Fetch][] = [];
    let ownBytes = 0;
    let sharedBytes = 0;
    const checkRoom = (): void => {
      if (this.#isOver("sizeBytes", usage, { adding: 0, alone: ownBytes + sharedBytes })) turnAway();
    };
    const join = (key: string, read: () => Bytes | Promise<Bytes>): Promise<Bytes> => {
      const fetch = this.#fetches.get(key) ?? this.#start(key, read, usage);
      fetch.holders++;
      joined.push([key, fetch]);
      return fetch.result;
    };
    return {
      add: (sizeBytes) => {
        ownBytes += sizeBytes;
        charge("sizeBytes", sizeBytes);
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
        charge("transactions", -1);
        charge("sizeBytes", -ownBytes);
        for (const [key, fetch] of joined) this.#leave(key, fetch);
        if (origin !== undefined && usage?.transactions === 0) this.#origins.delete(origin);
      },
    };
  }

  /** `alone` is what the one transaction takes, which is allowed whatever it is. */
  #isOver(
    what: keyof Usage,
    usage: Usage | undefined,
    { adding, alone }: { adding: number; alone: number },
  ): boolean {
    const limit = this.#limits[what];
    const isOverTotal = this.#total[what] + adding > Math.max(limit, alone);
    if (usage === undefined) return isOverTotal;
    const held = usage[what] + adding;
    return held > Math.max(SHARE * limit, alone) || (isOverTotal && held > RESERVE * limit);
  }

  #start(key: string, read: () => Bytes | Promise<Bytes>, payer: Usage | undefined): Fetch {
    const settle = async (): Promise<Bytes> => {
      let bytes: Bytes;
      try {
        bytes = await Promise.resolve().then(read);
        fetch.sizeBytes = bytes?.length ?? 0;
        this.#total.sizeBytes += fetch.sizeBytes;
        if (payer !== undefined) payer.sizeBytes += fetch.sizeBytes;
        return bytes;
      } finally {
        // Neither an absence nor a failure is kept for those who ask later.
        if (bytes === undefined) this.#fetches.delete(key);
      }
    };
    const fetch: Fetch = { result: settle(), payer, holders: 0, sizeBytes: 0 };
    this.#fetches.set(key, fetch);
    return fetch;
  }

  #leave(key: string, fetch: Fetch): void {
    if (--fetch.holders > 0) return;
    this.#total.sizeBytes -= fetch.sizeBytes;
    if (fetch.payer !== undefined) fetch.payer.sizeBytes -= fetch.sizeBytes;
    if (this.#fetches.get(key) === fetch) this.#fetches.delete(key);
  }
}

function turnAway(): never {
  throw new IndentureError("VERIFIER_BUSY", "Too many transactions are being verified. Try again shortly.");
}
