/** Timing, for comparisons that run side by side. */

import { readFileSync } from "node:fs";

/** Does `count` operations. `round` tells one call from another, so that each can work on different inputs. */
export type Side = (count: number, round: number) => unknown;

export interface Spread {
  readonly median: number;
  readonly min: number;
  readonly max: number;
}

export interface Comparison {
  /** Of the time for one operation, `over` by `under`, round by round. */
  readonly ratio: Spread;
  readonly overMicros: Spread;
  readonly underMicros: Spread;
}

export interface Contender {
  readonly run: Side;
  /** Operations in each round. */
  readonly count: number;
}

/** Rounds that let the compilers settle, and are not counted. */
export const WARM_UP_ROUNDS = 4;
export const ROUNDS = 11;

export function spreadOf(samples: readonly number[]): Spread {
  const sorted = samples.toSorted((left, right) => left - right);
  const at = (index: number): number => sorted.at(index) ?? Number.NaN;
  return { median: (at((sorted.length - 1) >> 1) + at(sorted.length >> 1)) / 2, min: at(0), max: at(-1) };
}

async function microsEach({ run, count }: Contender, round: number): Promise<number> {
  const startedMs = performance.now();
  await run(count, round);
  const micros = ((performance.now() - startedMs) * 1000) / count;
  // Lets the engine install the code that it has optimised in the background.
  await new Promise(setImmediate);
  return micros;
}

/** The sides take turns, and swap who goes first, so that drift in the machine falls on both alike. */
export async function compare(over: Contender, under: Contender): Promise<Comparison> {
  const rounds: { over: number; under: number }[] = [];
  for (let round = 0; round < WARM_UP_ROUNDS + ROUNDS; round++) {
    const early = round % 2 === 0 ? await microsEach(under, round) : undefined;
    const timing = { over: await microsEach(over, round), under: early ?? (await microsEach(under, round)) };
    if (round >= WARM_UP_ROUNDS) rounds.push(timing);
  }
  return {
    ratio: spreadOf(rounds.map((timing) => timing.over / timing.under)),
    overMicros: spreadOf(rounds.map((timing) => timing.over)),
    underMicros: spreadOf(rounds.map((timing) => timing.under)),
  };
}

/** The kernel's own high-water mark, since samples would miss a brief peak. It needs Linux. */
export function peakResidentMiB(pid: number | undefined): number {
  return Number(/^VmHWM:\s*(\d+) kB/m.exec(readFileSync(`/proc/${pid}/status`, "utf8"))?.[1]) / 1024;
}
