import { IndentureError } from "../../runtime/errors.ts";
import { decodeCase, encodeCase } from "./case-codec.ts";
import { chooseParent } from "./choose-parent.ts";
import { type Candidates, Confirmer } from "./confirmer.ts";
import { Executor, type ExecutorSettings } from "./executor.ts";
import { type Feature, FeatureSet, outcomeFeatures, siteFeature } from "./features.ts";
import { Judge, type Trial } from "./judge.ts";
import type { Comparison, Finding, FuzzCase, Vocabulary } from "./model.ts";
import { mutate } from "./mutate/index.ts";
import { ProbedSandbox } from "./probed-sandbox.ts";
import type { Batch, BatchResult, Entry, SentFinding, Survey } from "./protocol.ts";
import { Random } from "./random.ts";
import { vocabularyOf } from "./seeds.ts";
import { zipData } from "./zipped-data.ts";

/** Probes cost gas, which must not stop a run that the real code would finish. */
const PROBE_GAS_ALLOWANCE = 4;
/** One run in this many is repeated on a fresh instance, which costs as much as hundreds of runs. */
const INSTANCE_SAMPLE = 2000;

/** All that an explorer works on. */
export interface Subject extends Candidates {
  readonly seed: number;
  /** The scenario's folder. */
  readonly folder: string;
}

/** One thread's search: it mutates cases, runs them with probes, and confirms what it finds without them. */
export class Explorer {
  readonly #subject: Subject;
  readonly #probes = new ProbedSandbox();
  readonly #ownSiteCount: number;
  /** How often a library's loops turn tells only how large a case is, and would fill the corpus with large ones. */
  readonly #isCounted: readonly boolean[];
  readonly #vocabulary: Vocabulary;
  readonly #scout: Judge;
  readonly #tracers: readonly Executor[];
  readonly #confirmer: Confirmer;
  readonly #corpus: FuzzCase[] = [];
  readonly #accepted: FuzzCase[] = [];
  readonly #known = new FeatureSet();
  readonly #comparisons = new WeakMap<FuzzCase, Comparison[]>();

  constructor(subject: Subject) {
    const { scenario, attachments, against } = subject;
    this.#subject = subject;
    for (const built of attachments.values()) this.#probes.add(built, subject.folder);
    this.#ownSiteCount = this.#probes.sites.length;
    for (const built of against?.values() ?? []) this.#probes.add(built, subject.folder);
    const { sites } = this.#probes;
    const hasSource = sites.some(({ lines }) => lines.length > 0);
    this.#isCounted = sites.map(({ lines }) => lines.length > 0 || !hasSource);
    this.#vocabulary = vocabularyOf(scenario, attachments, this.#probes.constants);

    const sides = (settings: ExecutorSettings): [Executor, Executor | undefined] => [
      new Executor(scenario, attachments, settings),
      against && new Executor(scenario, against, settings),
    ];
    const beforeStep = (): void => this.#probes.drainHits(() => {});
    const probing = { sandbox: this.#probes, gasAllowance: PROBE_GAS_ALLOWANCE, beforeStep };
    this.#confirmer = new Confirmer(subject);
    const previews = sides({ ...probing, rigour: "preview" });
    // A contract whose data names a transaction's id needs the true ids.
    const probed = agreeOn(subject.seeds, previews[0], this.#confirmer.executor)
      ? previews
      : sides({ ...probing, rigour: "unsigned" });
    this.#scout = new Judge(...probed, subject);
    this.#tracers = probed.filter((executor) => executor !== undefined);
  }

  /** Runs the seeds, which are all kept, and then the saved cases. */
  async survey(saved: readonly Uint8Array[]): Promise<Survey> {
    const { seeds } = this.#subject;
    const seen = new Set<Feature>();
    const entries: Entry[] = [];
    let finding: Finding | undefined;
    for (const [index, each] of [...seeds, ...saved.flatMap(decodeSaved)].entries()) {
      await zipData(each);
      const { trial, features } = this.#try(each, seen);
      if (trial === undefined) continue;
      finding ??= this.#confirmer.finding(each);
      if (index < seeds.length || features.length > 0) entries.push(entryOf(trial, features));
    }
    const sites = this.#probes.sites.slice(0, this.#ownSiteCount);
    return {
      runs: 0,
      accepted: 0,
      entries,
      finding: sent(finding),
      sites,
      startSites: this.#probes.startSites,
    };
  }

  async explore({ index, runs, entries, newEntries }: Batch): Promise<BatchResult> {
    await this.#learn(entries);
    const random = new Random(this.#subject.seed, index);
    const seen = new Set<Feature>();
    const found: Entry[] = [];
    // What this batch finds is mutated at once, but joins the corpus only when the batch is merged.
    const corpus = [...this.#corpus];
    const accepted = [...this.#accepted];
    const counts = { runs: 0, accepted: 0 };
    let finding: Finding | undefined;
    for (const entry of corpus.slice(corpus.length - newEntries))
      finding ??= this.#confirmer.instanceFinding(entry);
    if (finding !== undefined) counts.runs++;
    while (finding === undefined && counts.runs < runs) {
      counts.runs++;
      const parent = chooseParent(random, corpus, accepted);
      const comparisons = this.#comparisonsOf(parent);
      const child = mutate(parent, { random, vocabulary: this.#vocabulary, corpus, accepted, comparisons });
      if (child.data.size > 0) await zipData(child);
      const { trial, features } = this.#try(child, seen);
      if (trial === undefined) continue;
      if (trial.tip.accepted !== null) counts.accepted++;
      if (trial.finding !== undefined) finding = this.#confirmer.finding(trial.case);
      if (random.oneIn(INSTANCE_SAMPLE)) finding ??= this.#confirmer.instanceFinding(trial.case);
      if (features.length === 0) continue;
      found.push(entryOf(trial, features));
      corpus.push(trial.case);
      if (trial.tip.accepted !== null) accepted.push(trial.case);
    }
    return { ...counts, entries: found, finding: sent(finding) };
  }

  /** The smallest case found that has a fault of the same kind. */
  async shrink(original: SentFinding): Promise<SentFinding> {
    const smallest = await this.#confirmer.shrink({ ...original, case: decodeCase(original.encoded) });
    return sent(smallest) ?? original;
  }

  async #learn(entries: readonly Entry[]): Promise<void> {
    for (const { encoded, accepted, features } of entries) {
      const decoded = decodeCase(encoded);
      await zipData(decoded);
      this.#corpus.push(decoded);
      if (accepted) this.#accepted.push(decoded);
      for (const feature of features) this.#known.add(feature);
    }
  }

  /** The features are those that neither the corpus nor `seen` has. They are added to `seen`. */
  #try(candidate: FuzzCase, seen: Set<Feature>): { trial: Trial | undefined; features: Feature[] } {
    const features: Feature[] = [];
    const note = (feature: Feature): void => {
      if (this.#known.has(feature) || seen.has(feature)) return;
      seen.add(feature);
      features.push(feature);
    };
    const trial = this.#scout.try(candidate, () =>
      this.#probes.drainHits((site, count) => note(siteFeature(site, this.#isCounted[site] ? count : 1))),
    );
    if (trial !== undefined)
      for (const feature of outcomeFeatures(trial.tip, trial.case.steps.length)) note(feature);
    return { trial, features };
  }

  #comparisonsOf(parent: FuzzCase): Comparison[] {
    const known = this.#comparisons.get(parent);
    if (known !== undefined) return known;
    const work = (): void => {
      for (const executor of this.#tracers) executor.run(parent);
    };
    // Once the earlier steps' verdicts are remembered, only the last step runs, whatever this thread ran before.
    work();
    const comparisons = this.#probes.traceComparisons(work);
    this.#comparisons.set(parent, comparisons);
    return comparisons;
  }
}

function agreeOn(cases: readonly FuzzCase[], left: Executor, right: Executor): boolean {
  const outcomes = (executor: Executor, each: FuzzCase): string =>
    executor
      .run(each)
      .map(({ verdict }) => verdict.verdict)
      .join();
  return cases.every((each) => outcomes(left, each) === outcomes(right, each));
}

function entryOf(trial: Trial, features: readonly Feature[]): Entry {
  // A message between threads carries the whole of a pooled buffer, so the bytes get one of their own.
  return { encoded: new Uint8Array(encodeCase(trial.case)), accepted: trial.tip.accepted !== null, features };
}

function sent(finding: Finding | undefined): SentFinding | null {
  return finding ? { kind: finding.kind, message: finding.message, encoded: encodeCase(finding.case) } : null;
}

/** A corpus folder is only a head start, so a file that is damaged or from another release is passed over. */
function decodeSaved(encoded: Uint8Array): FuzzCase[] {
  try {
    return [decodeCase(encoded)];
  } catch (error) {
    if (error instanceof IndentureError) return [];
    throw error;
  }
}
