import type { Site, SourceLine } from "./probe.ts";

/** How much of one of the author's files ran. Only lines that hold code count. */
export interface FileCoverage {
  readonly file: string;
  readonly lines: number;
  readonly covered: number;
  /** In order. */
  readonly missed: number[];
}

/** What runs reached. Without a source map, only the counts of sites say anything. */
export interface CoverageReport {
  readonly files: FileCoverage[];
  /** The rules that never refused a transaction. */
  readonly unreachedRefusals: SourceLine[];
  readonly sites: number;
  readonly sitesHit: number;
}

/** `hit` holds places in `sites`. A compiler may copy a line, and then any one copy covers it. */
export function coverageReport(sites: readonly Site[], hit: ReadonlySet<number>): CoverageReport {
  const files = tally(sites, hit, ({ lines }) => lines);
  const refusals = tally(sites, hit, ({ refusal }) => (refusal === null ? [] : [refusal]));
  return {
    files,
    unreachedRefusals: refusals.flatMap(({ file, missed }) => missed.map((line) => ({ file, line }))),
    sites: sites.length,
    sitesHit: sites.filter((_, index) => hit.has(index)).length,
  };
}

function tally(
  sites: readonly Site[],
  hit: ReadonlySet<number>,
  linesOf: (site: Site) => readonly SourceLine[],
): FileCoverage[] {
  const files = new Map<string, Map<number, boolean>>();
  for (const [index, site] of sites.entries()) {
    for (const { file, line } of linesOf(site)) {
      const reached = files.get(file) ?? new Map<number, boolean>();
      files.set(file, reached.set(line, reached.get(line) || hit.has(index)));
    }
  }
  return [...files]
    .sort(([left], [right]) => (left < right ? -1 : 1))
    .map(([file, reached]) => {
      const missed = [...reached.keys()].filter((line) => !reached.get(line)).sort((a, b) => a - b);
      return { file, lines: reached.size, covered: reached.size - missed.length, missed };
    });
}
