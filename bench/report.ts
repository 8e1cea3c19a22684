import { type Comparison, type Spread, spreadOf } from "./measure.ts";

export type Target = { readonly atMost: number } | { readonly atLeast: number };

export function figure(value: number): string {
  return value.toLocaleString(
    "en-GB",
    value >= 100 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 3 },
  );
}

export function withSpread({ median, min, max }: Spread): string {
  return `${figure(median)} (${figure(min)} to ${figure(max)})`;
}

/** Prints each figure as it comes, and keeps them for bench/results.json. */
export class Report {
  readonly results: Record<string, number> = {};

  ratio(key: string, { ratio, overMicros, underMicros }: Comparison, target?: Target): void {
    const times = `${figure(overMicros.median)} µs over ${figure(underMicros.median)} µs`;
    this.value(key, ratio.median, `${withSpread(ratio)}: ${times}`, target);
  }

  samples(key: string, samples: readonly number[]): void {
    const spread = spreadOf(samples);
    this.value(key, spread.median, withSpread(spread));
  }

  value(key: string, value: number, shown: string = figure(value), target?: Target): void {
    this.results[key] = value;
    console.log(`${key.padEnd(30)} ${shown}${target === undefined ? "" : `  [${judge(value, target)}]`}`);
  }
}

function judge(value: number, target: Target): string {
  const met = "atMost" in target ? value <= target.atMost : value >= target.atLeast;
  return `${met ? "meets" : "MISSES"} ${"atMost" in target ? `at most ${target.atMost}` : `at least ${target.atLeast}`}`;
}
