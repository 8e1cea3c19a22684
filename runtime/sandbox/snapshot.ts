import { KIB } from "../profile/limits.ts";

/** Zeroing is twice as fast as copying, and needs nothing stored. Shorter runs of zeros would not repay a call. */
const BLOCK_BYTES = 8 * KIB;
const ZERO_BLOCK = Buffer.alloc(BLOCK_BYTES);

interface Run {
  readonly start: number;
  readonly end: number;
  /** Null for zeros. */
  readonly bytes: Uint8Array | null;
}

/**
 * All the state that a guest can change: its memory and its mutable globals. Restoring writes every byte, so it
 * assumes nothing about where the guest has been. That is affordable because memories are kept small.
 */
export class Snapshot {
  readonly memoryBytes: number;
  /** What the snapshot itself takes. */
  readonly storedBytes: number;
  readonly globals: readonly unknown[];
  readonly #runs: readonly Run[];

  constructor(memory: Buffer, globals: readonly unknown[]) {
    this.memoryBytes = memory.length;
    this.globals = globals;
    this.#runs = runsOf(memory);
    this.storedBytes = this.#runs.reduce((sum, run) => sum + (run.bytes?.length ?? 0), 0);
  }

  /** The memory must have the size that it had. */
  restoreMemory(memory: Buffer): void {
    for (const { start, end, bytes } of this.#runs) {
      if (bytes === null) memory.fill(0, start, end);
      else memory.set(bytes, start);
    }
  }
}

function runsOf(memory: Buffer): Run[] {
  const isZero = (at: number): boolean => ZERO_BLOCK.compare(memory, at, at + BLOCK_BYTES) === 0;
  const runs: Run[] = [];
  for (let start = 0, end = 0; start < memory.length; start = end) {
    const zero = isZero(start);
    do end += BLOCK_BYTES;
    while (end < memory.length && isZero(end) === zero);
    runs.push({ start, end, bytes: zero ? null : new Uint8Array(memory.subarray(start, end)) });
  }
  return runs;
}
