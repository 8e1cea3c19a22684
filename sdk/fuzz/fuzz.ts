import { randomInt } from "node:crypto";
import { existsSync, realpathSync, statSync } from "node:fs";
import { availableParallelism } from "node:os";
import { IndentureError, itemAt } from "../../runtime/errors.ts";
import { type BuiltAttachments, buildAttachments } from "../scenario/attachments.ts";
import { loadScenario } from "../scenario/file/load.ts";
import { swapCode } from "./against.ts";
import { decodeCase } from "./case-codec.ts";
import { readCorpus, writeCorpus } from "./corpus-folder.ts";
import { type CoverageReport, coverageReport } from "./coverage/report.ts";
import { sitesOf } from "./features.ts";
import type { Fault } from "./model.ts";
import type { Campaign, SentAttachments, Survey } from "./protocol.ts";
import { saveFinding } from "./save-finding.ts";
import { BATCH_LAG, Search } from "./search.ts";
import { FuzzThread, idlestOf } from "./thread.ts";

const DEFAULT_SECONDS = 30;
/** The longest that a timer can wait is 24.8 days. */
const MAX_SECONDS = 24 * 24 * 3600;
const PROGRESS_MS = 500;

/** What to check, and for how long. */
export interface FuzzOptions {
  /** A file whose default export throws at an accepted transaction that should have been refused. */
  readonly invariant?: string | undefined;
  /** Random by default. */
  readonly seed?: number | undefined;
  /** Seconds to search for, after building. 30 by default, and no limit where `runs` is given. */
  readonly time?: number | undefined;
  readonly runs?: number | undefined;
  /** One for each core by default, and 16 at most. The result does not depend on it. */
  readonly workers?: number | undefined;
  /** Where to save a finding. By default `finding.yaml`, or the first of `finding-2.yaml` and so on that is free. */
  readonly out?: string | undefined;
  /** A folder of cases to start from and to add to. */
  readonly corpus?: string | undefined;
  /** A project or zip that must accept exactly what the scenario's code does. */
  readonly against?: string | undefined;
  /** Ends the search early, with a report. */
  readonly signal?: AbortSignal | undefined;
  /** Called twice a second. */
  readonly onProgress?: ((progress: FuzzProgress) => void) | undefined;
}

/** How far a search has come. */
export interface FuzzProgress {
  readonly seed: number;
  readonly runs: number;
  /** The runs whose last transaction was valid. */
  readonly accepted: number;
  readonly seconds: number;
  readonly corpusSize: number;
}

/** `seed` and `runs`, given as options, repeat the search. */
export interface FuzzReport extends FuzzProgress {
  /** `path` is the scenario that replays it, and `steps` counts its transactions. */
  readonly finding: (Fault & { readonly path: string; readonly steps: number }) | null;
  readonly coverage: CoverageReport;
}

/**
 * Mutates a scenario's transactions until one shows a fault, which is shrunk and saved as a scenario. Throws as
 * `runScenario` does, and `OPTION_INVALID` or `NOTHING_TO_FUZZ`.
 *
 * @example
 * const { finding } = await fuzz("iou/scenario.yaml", { seed: 1, runs: 5000 });
 * assert.equal(finding, null);
 */
export async function fuzz(scenarioPath: string, options: FuzzOptions = {}): Promise<FuzzReport> {
  checkOptions(options);
  const { seed = randomInt(2 ** 31), workers = availableParallelism() } = options;
  const scenario = loadScenario(scenarioPath);
  if (options.out !== undefined) checkOut(options.out, scenarioPath);
  const saved = options.corpus === undefined ? [] : readCorpus(options.corpus);
  const attachments = await buildAttachments(scenario.attachments);
  const against =
    options.against === undefined ? undefined : await swapCode(scenario, attachments, options.against);
  const campaign: Campaign = {
    scenarioPath,
    invariantPath: options.invariant,
    seed,
    attachments: sendable(attachments),
    against: against && sendable(against),
  };
  const threads = Array.from({ length: Math.min(workers, BATCH_LAG) }, () => new FuzzThread(campaign));
  try {
    // Every thread surveys, so that all have started before the clock does.
    const survey = itemAt(await Promise.all(threads.map((thread) => thread.ask("survey", saved))), 0);
    if (survey.entries.length === 0)
      throw new IndentureError(
        "NOTHING_TO_FUZZ",
        `${scenarioPath} has no transaction to start from. Add a valid one.`,
      );
    const search = new Search(survey);
    const progress = await timeSearch(search, threads, seed, options);
    if (options.corpus !== undefined) writeCorpus(options.corpus, search.corpus);
    const coverage = coverageOf(survey, search);
    if (search.finding === null) return { ...progress, finding: null, coverage };

    const { kind, message, encoded } = await idlestOf(threads).ask("shrink", search.finding);
    const smallest = decodeCase(encoded);
    const path = options.out ?? freePath();
    saveFinding({ kind, message, case: smallest }, scenario, path);
    return { ...progress, finding: { kind, message, path, steps: smallest.steps.length }, coverage };
  } finally {
    await Promise.all(threads.map((thread) => thread.close()));
  }
}

async function timeSearch(
  search: Search,
  threads: readonly FuzzThread[],
  seed: number,
  { runs, time = runs === undefined ? DEFAULT_SECONDS : undefined, signal, onProgress }: FuzzOptions,
): Promise<FuzzProgress> {
  const startedMs = performance.now();
  const progress = (): FuzzProgress => ({
    seed,
    runs: search.runs,
    accepted: search.accepted,
    seconds: (performance.now() - startedMs) / 1000,
    corpusSize: search.corpus.length,
  });
  const stop = new AbortController();
  const abort = (): void => stop.abort();
  if (signal?.aborted) abort();
  signal?.addEventListener("abort", abort);
  const deadline = time === undefined ? undefined : setTimeout(abort, time * 1000);
  const ticker = setInterval(() => onProgress?.(progress()), PROGRESS_MS);
  try {
    await search.run(threads, runs ?? Number.POSITIVE_INFINITY, stop.signal);
    return progress();
  } finally {
    abort();
    signal?.removeEventListener("abort", abort);
    clearTimeout(deadline);
    clearInterval(ticker);
  }
}

function checkOptions({ seed, runs, workers, time }: FuzzOptions): void {
  const checkWhole = (name: string, value: number | undefined, least: number): void => {
    if (value !== undefined && !(Number.isSafeInteger(value) && value >= least))
      throw new IndentureError(
        "OPTION_INVALID",
        `The option "${name}" takes a whole number from ${least} to 2^53 - 1.`,
      );
  };
  checkWhole("seed", seed, 0);
  checkWhole("runs", runs, 0);
  checkWhole("workers", workers, 1);
  if (time !== undefined && !(time > 0 && time <= MAX_SECONDS))
    throw new IndentureError(
      "OPTION_INVALID",
      `The option "time" takes more than 0 seconds, and ${MAX_SECONDS} at most.`,
    );
}

/** Said before the search, so that neither its time nor the scenario is lost. */
function checkOut(out: string, scenarioPath: string): void {
  if (existsSync(out) && (statSync(out).isDirectory() || realpathSync(out) === realpathSync(scenarioPath)))
    throw new IndentureError(
      "OPTION_INVALID",
      `The option "out" takes a file other than the scenario, not ${out}.`,
    );
}

function coverageOf({ sites, startSites }: Survey, { features }: Search): CoverageReport {
  const hit = [...startSites, ...sitesOf(features)].filter((site) => site < sites.length);
  return coverageReport(sites, new Set(hit));
}

function sendable(attachments: BuiltAttachments): SentAttachments {
  return new Map(
    [...attachments].map(([name, { zip, sourceMap, folder }]) => [name, { zip, sourceMap, folder }]),
  );
}

function freePath(): string {
  let path = "finding.yaml";
  for (let number = 2; existsSync(path); number++) path = `finding-${number}.yaml`;
  return path;
}
