import { itemAt } from "../../runtime/errors.ts";
import type { Verdict } from "../../runtime/verifier/verdict.ts";
import type { Scenario } from "../scenario/model.ts";
import type { Executor, StepRun } from "./executor.ts";
import type { Invariant } from "./invariants/index.ts";
import type { Fault, Finding, FuzzCase } from "./model.ts";

const TRAPS: readonly string[] = ["CONTRACT_TRAPPED", "STACK_OVERFLOW", "OUT_OF_MEMORY"];
/** The refusals that a contract's author decides. The rest depend on an attachment's id, signers or version. */
const AUTHORS_CODES: readonly string[] = [...TRAPS, "OUT_OF_GAS", "CONTRACT_REJECTED", "SCHEMA_VIOLATION"];
/** Times the dearest seed's gas, after allowing for size. It leaves room for work that is quadratic in 16 states. */
const GAS_BLOW_UP = 25;

/** What tells right from wrong. */
export interface Standards {
  readonly scenario: Scenario;
  readonly invariants: Invariant;
  /** Their data must be zipped. */
  readonly seeds: readonly FuzzCase[];
}

/** A case, cut after the first step that is not valid. */
export interface Trial {
  readonly case: FuzzCase;
  readonly tip: StepRun;
  readonly finding: Finding | undefined;
}

/** Runs cases and finds their faults. Gas is judged against what the seeds cost on the same executor. */
export class Judge {
  readonly #executor: Executor;
  readonly #other: Executor | undefined;
  readonly #invariants: Invariant;
  readonly #cleared = new WeakSet<StepRun>();
  readonly #expected = new Set<string>();
  #dearest = { gas: 0, sizeBytes: 1 };

  /** `other` runs the code to compare with. */
  constructor(executor: Executor, other: Executor | undefined, { scenario, invariants, seeds }: Standards) {
    this.#executor = executor;
    this.#other = other;
    this.#invariants = invariants;
    for (const seed of seeds) {
      const tip = executor.run(seed).at(-1);
      if (tip === undefined) continue;
      const { verdict, sizeBytes } = tip;
      const failure = failureOf(verdict);
      if (failure === undefined && verdict.gas > this.#dearest.gas)
        this.#dearest = { gas: verdict.gas, sizeBytes: sizeBytes() };
      // A name that the scenario repeats has a number added in its seed.
      const isExpected = scenario.transactions.some(
        ({ name, expect }) => expect === outcomeOf(verdict) && seed.steps.at(-1)?.name.startsWith(name),
      );
      if (failure !== undefined && isExpected) this.#expected.add(failure);
    }
  }

  /** Undefined for a case that cannot be run. `afterRun` is called after the run of each side's code. */
  try(whole: FuzzCase, afterRun?: () => void): Trial | undefined {
    const runs = this.#executor.run(whole);
    const tip = runs.at(-1);
    if (tip === undefined) return undefined;
    afterRun?.();
    const tried = firstSteps(whole, runs.length);
    const others = this.#other?.run(tried) ?? [];
    if (others.length > 0) afterRun?.();
    for (const [index, run] of runs.entries()) {
      const fault = this.#faultOf(run) ?? differenceOf(run, others[index]);
      if (fault !== undefined)
        return { case: tried, tip, finding: { ...fault, case: firstSteps(whole, index + 1) } };
    }
    return { case: tried, tip, finding: undefined };
  }

  #faultOf(run: StepRun): Fault | undefined {
    if (this.#cleared.has(run)) return undefined;
    const { verdict, accepted } = run;
    const failure = failureOf(verdict);
    if (failure !== undefined) {
      if (this.#expected.has(failure)) return undefined;
      return { kind: outcomeOf(verdict) === "OUT_OF_GAS" ? "gas" : "trap", message: describe(verdict) };
    }
    const broken = accepted === null ? undefined : this.#invariants(accepted);
    if (broken !== undefined) return { kind: "invariant", message: broken };
    const { gas, sizeBytes } = this.#dearest;
    const allowed = GAS_BLOW_UP * gas;
    if (gas > 0 && verdict.gas > allowed && verdict.gas > (allowed * run.sizeBytes()) / sizeBytes) {
      const message = `It takes ${verdict.gas} gas, and the scenario's dearest transaction takes ${gas}.`;
      return { kind: "gas", message };
    }
    if (accepted !== null) this.#cleared.add(run);
    return undefined;
  }
}

/** The first step on which an executor that reuses instances and one that does not disagree, in any way. */
export function instanceFinding(whole: FuzzCase, reused: Executor, fresh: Executor): Finding | undefined {
  const [left, right] = [reused.run(whole), fresh.run(whole)];
  const account = ({ verdict }: StepRun): string => `${describe(verdict)} (${verdict.gas} gas)`;
  for (const [index, run] of left.slice(0, right.length).entries()) {
    const [onReused, onFresh] = [account(run), account(itemAt(right, index))];
    if (onReused === onFresh) continue;
    const message = `A reused instance gives ${onReused}, and a fresh one gives ${onFresh}.`;
    return { kind: "instance", message, case: firstSteps(whole, index + 1) };
  }
  return undefined;
}

function differenceOf({ verdict }: StepRun, other: StepRun | undefined): Fault | undefined {
  if (other === undefined) return undefined;
  const outcomes = [outcomeOf(verdict), outcomeOf(other.verdict)];
  if (!outcomes.includes("valid") || !outcomes.some((code) => AUTHORS_CODES.includes(code))) return undefined;
  const message = `The scenario's code gives ${describe(verdict)}\nThe other code gives ${describe(other.verdict)}`;
  return { kind: "difference", message };
}

/** Tells one way of failing from another. A refusal is no failure. */
function failureOf(verdict: Verdict): string | undefined {
  if (verdict.verdict === "valid") return undefined;
  if (verdict.code === "OUT_OF_GAS") return verdict.code;
  return TRAPS.includes(verdict.code) ? verdict.message : undefined;
}

function outcomeOf(verdict: Verdict): string {
  return verdict.verdict === "valid" ? "valid" : verdict.code;
}

function describe(verdict: Verdict): string {
  return verdict.verdict === "valid" ? "valid" : `${verdict.code}: ${verdict.message}`;
}

function firstSteps(whole: FuzzCase, count: number): FuzzCase {
  return count === whole.steps.length ? whole : { steps: whole.steps.slice(0, count), data: whole.data };
}
