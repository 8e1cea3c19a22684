import { itemAt } from "../../runtime/errors.ts";
import type { Feature } from "./features.ts";
import type { BatchResult, Entry, SentFinding } from "./protocol.ts";
import { type FuzzThread, idlestOf } from "./thread.ts";

const BATCH_RUNS = 100;
/**
 * A batch sees the corpus as it was this many batches before. So as many can run at once, and what each one does
 * is the same on any number of threads.
 */
export const BATCH_LAG = 16;
/** Every thread holds the whole corpus, decoded. */
export const MAX_CORPUS_ENTRIES = 10_000;
/** One to work on and one to follow, so that a thread never waits for this one. */
const BATCHES_PER_THREAD = 2;

/** Deals batches to threads, and merges their results in order. */
export class Search {
  readonly corpus: Entry[] = [];
  readonly features = new Set<Feature>();
  runs = 0;
  accepted = 0;
  finding: SentFinding | null = null;
  /** The corpus's length after the seeds, and then after each batch. */
  readonly #lengths: number[] = [];
  readonly #finished = new Map<number, BatchResult>();
  #dealt = 0;

  constructor(seeds: BatchResult) {
    this.#merge(seeds, () => true);
  }

  /** Ends at a finding, after `maxRuns`, or when `stop` is signalled. Batches that are under way then count for nothing. */
  run(threads: readonly FuzzThread[], maxRuns: number, stop: AbortSignal): Promise<void> {
    return new Promise((resolve, reject) => {
      const advance = (): void => {
        if (!stop.aborted) this.#mergeFinished();
        if (stop.aborted || this.finding !== null || this.runs >= maxRuns) {
          resolve();
          return;
        }
        while (this.#dealt * BATCH_RUNS < maxRuns && this.#dealt < this.#merged + BATCH_LAG) {
          const thread = idlestOf(threads);
          if (thread.load >= BATCHES_PER_THREAD) return;
          this.#deal(thread, maxRuns).then(advance).catch(reject);
        }
      };
      stop.addEventListener("abort", () => resolve(), { once: true });
      advance();
    });
  }

  get #merged(): number {
    return this.#lengths.length - 1;
  }

  async #deal(thread: FuzzThread, maxRuns: number): Promise<void> {
    const index = this.#dealt++;
    const lengthFor = (batch: number): number =>
      batch < 0 ? 0 : itemAt(this.#lengths, Math.max(0, batch - BATCH_LAG + 1));
    const entries = this.corpus.slice(thread.entriesSent, lengthFor(index));
    thread.entriesSent += entries.length;
    const runs = Math.min(BATCH_RUNS, maxRuns - index * BATCH_RUNS);
    const newEntries = lengthFor(index) - lengthFor(index - 1);
    this.#finished.set(index, await thread.ask("explore", { index, runs, entries, newEntries }));
  }

  #mergeFinished(): void {
    while (this.finding === null) {
      const result = this.#finished.get(this.#merged);
      if (result === undefined) return;
      this.#finished.delete(this.#merged);
      this.#merge(result, ({ features }) => features.some((feature) => !this.features.has(feature)));
    }
  }

  #merge({ runs, accepted, entries, finding }: BatchResult, isWanted: (entry: Entry) => boolean): void {
    for (const entry of entries) {
      if (isWanted(entry) && this.corpus.length < MAX_CORPUS_ENTRIES) this.corpus.push(entry);
      for (const feature of entry.features) this.features.add(feature);
    }
    this.runs += runs;
    this.accepted += accepted;
    this.finding = finding;
    this.#lengths.push(this.corpus.length);
  }
}
