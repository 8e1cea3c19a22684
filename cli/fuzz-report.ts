import type { CoverageReport } from "../sdk/fuzz/coverage/report.ts";
import type { FuzzProgress, FuzzReport } from "../sdk/fuzz/fuzz.ts";
import type { FindingKind } from "../sdk/fuzz/model.ts";
import { printable, printableLines, table } from "../sdk/terminal/text.ts";

const HEADLINES: Readonly<Record<FindingKind, string>> = {
  invariant: "an accepted transaction that breaks an invariant",
  trap: "a trap",
  gas: "a gas blow-up",
  instance: "a difference between a fresh and a reused instance",
  difference: "a difference between the two contracts",
};
const LOG_EVERY_SECONDS = 5;
const CLEAR_LINE = "\r\u001b[K";

/** Progress on standard error: one line that is redrawn on a terminal, and otherwise a line now and then. */
export class ProgressLine {
  #loggedSeconds = 0;

  readonly show = (progress: FuzzProgress): void => {
    if (process.stderr.isTTY) {
      process.stderr.write(`${CLEAR_LINE}${summary(progress).slice(0, (process.stderr.columns || 80) - 1)}`);
    } else if (progress.seconds >= this.#loggedSeconds + LOG_EVERY_SECONDS) {
      this.#loggedSeconds += LOG_EVERY_SECONDS;
      console.error(summary(progress));
    }
  };

  clear(): void {
    if (process.stderr.isTTY) process.stderr.write(CLEAR_LINE);
  }
}

/** Coverage first and the result last, where the eye lands. */
export function fuzzReport(report: FuzzReport): string {
  const { seed, runs, finding, coverage } = report;
  const lines = [
    ...coverageLines(coverage),
    "",
    summary(report),
    `Repeat with --seed ${seed} --runs ${runs}`,
    "",
  ];
  if (finding === null) return [...lines, "Found nothing."].join("\n");
  const { kind, message, path, steps } = finding;
  return [
    ...lines,
    `Found ${HEADLINES[kind]}:`,
    printableLines(message).replace(/^/gm, "  "),
    `Saved as ${printable(path)}, in ${steps} ${steps === 1 ? "transaction" : "transactions"}. "indenture check" replays it.`,
  ].join("\n");
}

function summary({ runs, accepted, seconds, corpusSize }: FuzzProgress): string {
  const count = (value: number): string => Math.round(value).toLocaleString("en-GB");
  const rate = count(runs / Math.max(seconds, 0.001));
  return `${count(runs)} runs in ${seconds.toFixed(1)} s (${rate} a second), ${count(accepted)} accepted, ${count(corpusSize)} in the corpus`;
}

function coverageLines({ files, unreachedRefusals, sites, sitesHit }: CoverageReport): string[] {
  if (files.length === 0)
    return [`Reached ${sitesHit} of ${sites} branches. Lines need a project built from source.`];
  const rows = files.map(({ file, lines, covered, missed }) => [file, `${covered}/${lines}`, ranges(missed)]);
  const refusals = unreachedRefusals.map(({ file, line }) => `  ${printable(file)}:${line}`);
  return [
    table([["File", "Lines", "Never run"], ...rows], [1]),
    ...(refusals.length > 0 ? ["", "Refusals never reached:", ...refusals] : []),
  ];
}

/** As in `3, 7-9`. */
function ranges(lines: readonly number[]): string {
  const parts = lines.map((line, index) => {
    if (lines[index - 1] !== line - 1) return `${index === 0 ? "" : ", "}${line}`;
    return lines[index + 1] === line + 1 ? "" : `-${line}`;
  });
  return parts.join("");
}
