import { LRUCache } from "lru-cache";
import type { Engine } from "../attachments/manifest.ts";
import { type Hash, sha256 } from "../crypto/hash.ts";
import { IndentureError } from "../errors.ts";
import { MIB, MODULE_LIMITS, SANDBOX_LIMITS } from "../profile/limits.ts";
import { PRICES } from "../profile/prices.ts";
import { PROFILE } from "../profile/profile.ts";
import { Halt } from "./halt.ts";
import type { Host } from "./host.ts";
import { javascriptProgram } from "./javascript/javascript-program.ts";
import { LoadedContract } from "./loaded-contract.ts";
import type { ContractInput, Program } from "./program.ts";
import { wasmProgram } from "./wasm/wasm-program.ts";

export interface ContractCode {
  readonly engine: Engine;
  /** Must not change afterwards: its hash is remembered. */
  readonly bytes: Uint8Array;
}

export interface SandboxOptions {
  /** The most that compiled code, snapshots and idle instances may take. */
  readonly cacheBytes?: number;
  /** False starts a new instance for every call. The result is the same; it exists to show that. */
  readonly reuseInstances?: boolean;
}

const DEFAULT_CODE_CACHE_BYTES = 160 * MIB;

/** How each engine's code is loaded. */
export type Programs = Readonly<Record<Engine, (code: Uint8Array) => Program>>;

const PROGRAMS: Programs = {
  wasm: wasmProgram,
  javascript: javascriptProgram,
};
const BYTE_PRICES: Readonly<Record<Engine, number>> = {
  wasm: PRICES.load.moduleByte,
  javascript: PRICES.load.javascriptByte,
};

/**
 * Runs contracts on the current thread, whose stack must be `STACK_SIZE_MB`: on a smaller one, deep recursion ends
 * as the engine's RangeError, and so undecided, before the meter's own limit is reached.
 */
export class Sandbox {
  readonly #loaded: LRUCache<string, LoadedContract>;
  readonly #hashes = new WeakMap<Uint8Array, Hash>();
  readonly #reuseInstances: boolean;
  readonly #programs: Programs;
  #loadCount = 0;

  constructor(
    { cacheBytes = DEFAULT_CODE_CACHE_BYTES, reuseInstances = true }: SandboxOptions = {},
    programs: Programs = PROGRAMS,
  ) {
    this.#programs = programs;
    this.#loaded = new LRUCache({ maxSize: cacheBytes });
    this.#reuseInstances = reuseInstances;
  }

  /** How often code had to be loaded, and what the cache holds now. */
  get statistics(): { loads: number; cachedBytes: number } {
    return { loads: this.#loadCount, cachedBytes: this.#loaded.calculatedSize };
  }

  /** Returning accepts the transaction. Anything else throws, with the verdict's code. */
  run(code: ContractCode, contract: string, input: ContractInput, host: Host): void {
    try {
      // Code that is over the size limit is refused unread.
      const readBytes = code.bytes.length > MODULE_LIMITS.sizeBytes ? 0 : code.bytes.length;
      host.gas.charge(PRICES.load.instance + readBytes * BYTE_PRICES[code.engine]);
      this.#runCached(code, contract, input, host);
    } catch (error) {
      throw inContractsName(contract, error);
    }
  }

  #runCached(code: ContractCode, contract: string, input: ContractInput, host: Host): void {
    const hash = this.#hashes.get(code.bytes) ?? sha256(code.bytes);
    this.#hashes.set(code.bytes, hash);
    const key = `${PROFILE.hash} ${code.engine} ${hash}`;
    const cached = this.#loaded.get(key);
    const cachedSize = cached?.sizeBytes;
    const loaded = cached ?? this.#load(code);
    try {
      loaded.run(contract, input, host);
    } finally {
      if (loaded.sizeBytes !== cachedSize) {
        this.#loaded.delete(key);
        this.#loaded.set(key, loaded, { size: loaded.sizeBytes });
      }
    }
  }

  #load(code: ContractCode): LoadedContract {
    this.#loadCount++;
    return new LoadedContract(this.#programs[code.engine](code.bytes), this.#reuseInstances);
  }
}

function inContractsName(contract: string, error: unknown): unknown {
  if (error instanceof Halt)
    return Object.assign(new Halt(error.code, cut(`${contract} ${error.message}`), error.trace), {
      cause: error,
    });
  if (!(error instanceof IndentureError)) return error;
  if (error.code === "MODULE_REFUSED")
    return new IndentureError(error.code, `The code of ${contract} cannot run: ${error.message}`);
  if (error.code === "OUT_OF_GAS")
    return new IndentureError(error.code, `${contract} ran out of gas. ${error.message}`, { cause: error });
  return error;
}

/** Cuts between characters, and leaves no half of a surrogate pair. */
function cut(message: string): string {
  const room = Buffer.alloc(SANDBOX_LIMITS.rejectionMessageBytes);
  return room.toString("utf8", 0, room.write(message.slice(0, room.length + 1)));
}
