import { IndentureError, itemAt, messageOf } from "../../runtime/errors.ts";
import type { StepWork } from "../../sdk/flows/context.ts";
import { FlowError } from "../../sdk/flows/errors.ts";
import { decodeWire, encodeWire } from "../../sdk/flows/wire.ts";
import { responseTo } from "./faults.ts";
import { type JournalEntry, Outcome } from "./journal.ts";
import { clipped, FLOW_LIMITS } from "./limits.ts";
import { waitToRetry } from "./pauses.ts";
import { never, type Run } from "./run.ts";

/** Takes a run's steps, one at a time: from the journal while it lasts, and then for real. */
export class Steps {
  readonly #run: Run;
  #current: string | undefined;

  constructor(run: Run) {
    this.#run = run;
  }

  /** The label of the step that is under way. */
  get current(): string | undefined {
    return this.#current;
  }

  /**
   * The step's value, or its recorded error. `perform` is called only where the journal has no entry for it, and
   * `apply` is called either way, before anything else can commit. The flow always gets what a replay would give it.
   */
  async take<T>(
    label: string,
    perform: () => T | Promise<T>,
    apply?: (isReplay: boolean) => void,
  ): Promise<T> {
    const run = this.#run;
    if (run.isOver) return never();
    if (this.#current !== undefined)
      return run.park(
        "FLOW_MISUSED",
        `The flow began "${label}" during "${this.#current}". Await one step at a time.`,
      );
    this.#current = label;
    try {
      const { expected } = run.journal;
      if (expected === undefined) return await this.#perform(label, perform, apply);
      if (expected !== label) return await run.parkForMismatch(`asks for "${label}"`, expected);
      const value = outcomeOf<T>(run.journal.replay());
      apply?.(true);
      return await value;
    } finally {
      this.#current = undefined;
    }
  }

  /** Runs an author's work until it gives a value, or an error that is the flow's to handle. */
  async attempt<T>(label: string, work: StepWork<T>): Promise<T> {
    const run = this.#run;
    const context = {
      node: run.parts.node,
      flowId: run.row.id,
      idempotencyKey: `${run.row.id}/${run.journal.steps}`,
      get signal(): AbortSignal {
        return run.signal;
      },
      report: (detail: string): void => this.wait(detail),
    };
    for (let attempt = 1; !run.isOver; attempt++) {
      try {
        return await work(context);
      } catch (error) {
        const response = responseTo(error, attempt);
        if (run.isOver) break;
        if (response === "throw") throw error;
        if (response === "park")
          return run.park(
            "STEP_FAULT",
            new Error(`"${label}" failed: ${messageOf(error)}`, { cause: error }),
          );
        this.wait(`"${label}" to be tried again after: ${messageOf(error)}`);
        await waitToRetry(run, attempt, {
          isCounted: responseTo(error, Number.POSITIVE_INFINITY) === "park",
        });
      }
    }
    return never();
  }

  /** Says what the flow waits for, until its step ends. */
  wait(what: string): void {
    this.#run.waiting = clipped(what, FLOW_LIMITS.errorCharacters);
    this.#run.announce();
  }

  async #perform<T>(
    label: string,
    perform: () => T | Promise<T>,
    apply?: (isReplay: boolean) => void,
  ): Promise<T> {
    const run = this.#run;
    const { journal } = run;
    if (journal.steps >= FLOW_LIMITS.steps || journal.sizeBytes >= FLOW_LIMITS.journalBytes)
      return run.park(
        "FLOW_TOO_LONG",
        `A flow takes at most ${FLOW_LIMITS.steps} steps, whose results take ${FLOW_LIMITS.journalBytes} bytes.`,
      );
    if (run.isFull) await run.save();
    let value: T;
    try {
      value = await perform();
    } catch (error) {
      if (!(error instanceof IndentureError)) return run.park("STEP_FAULT", error);
      const outcome = error instanceof FlowError ? Outcome.sharedError : Outcome.privateError;
      const entry = { label, outcome, bytes: encodeWire([error.code, error.message.toWellFormed()]) };
      await this.#append(entry);
      return outcomeOf(entry);
    }
    let entry: JournalEntry;
    try {
      entry = { label, outcome: Outcome.value, bytes: encodeWire(value) };
      value = outcomeOf(entry);
    } catch (error) {
      return run.park("FLOW_MISUSED", `The result of "${label}" cannot be recorded. ${messageOf(error)}`);
    }
    const stopped = this.#append(entry);
    if (stopped !== undefined) return stopped;
    apply?.(false);
    return value;
  }

  #append(entry: JournalEntry): Promise<never> | undefined {
    const run = this.#run;
    if (run.isOver) return never();
    run.journal.append(entry);
    run.defer(entry.bytes.length);
    run.waiting = null;
    return undefined;
  }
}

/** Decoded bytes share their input's memory, and a flow may write to what it is given. */
export function decodeCopy(bytes: Uint8Array): unknown {
  return decodeWire(Buffer.from(bytes));
}

/** The journal holds what the same step of the same code gave, so it has the type that the step has. */
function outcomeOf<T>(entry: JournalEntry | undefined): T {
  if (entry === undefined) throw new Error("The journal has no further step.");
  const value = decodeCopy(entry.bytes);
  if (entry.outcome === Outcome.value) return value as T;
  const parts = Array.isArray(value) ? value.map(String) : [];
  throw new (entry.outcome === Outcome.sharedError ? FlowError : IndentureError)(
    itemAt(parts, 0),
    itemAt(parts, 1),
  );
}
