/** One reading of `/metrics`. */
export interface Sample {
  readonly atMs: number;
  /** By metric, added up over its labels. */
  readonly totals: ReadonlyMap<string, number>;
}

/** Reads Prometheus text. */
export function readSample(text: string, atMs: number): Sample {
  const totals = new Map<string, number>();
  for (const [, name = "", value] of text.matchAll(/^(\w+)(?:\{.*\})? (\S+)$/gm))
    totals.set(name, (totals.get(name) ?? 0) + Number(value));
  return { atMs, totals };
}

/** A chart's value, from a sample and the one before it. */
export type Measure = (now: Sample, before: Sample) => number;

/** A gauge's value. */
export function level(name: string): Measure {
  return ({ totals }) => totals.get(name) ?? 0;
}

/** A counter's rise in a second. A restart resets counters, which reads as 0. */
export function rate(name: string, scale = 1): Measure {
  return (now, before) => {
    const rise = (now.totals.get(name) ?? 0) - (before.totals.get(name) ?? 0);
    return (Math.max(0, rise) * scale * 1000) / (now.atMs - before.atMs);
  };
}
