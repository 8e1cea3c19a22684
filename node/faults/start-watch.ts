import { createHook } from "node:async_hooks";
import { closeSync, ftruncateSync, openSync, readFileSync, rmSync, writeSync } from "node:fs";
import type { Troubles } from "../monitoring/troubles.ts";
import { type Culprit, currentCulprit, runAs } from "./culprits.ts";

/** How long after it is ready a start is still watched: briefly, unless the last process died. */
const WATCH_MS = { afterStop: 2000, afterDeath: 60_000 };
const REMEMBERED_DEATHS = 32;
const LINE_BYTES = 320;
/** Between the name of a flow and that of the service that started it. */
const STARTED_BY = " of ";
/** After this many deaths in different flows, stored flows are held back, for twice as long each time. */
const HOLD = { deaths: 4, firstMs: 15_000, longestMs: 600_000 };

/**
 * Finds what kills a start. While a node starts, the first line of a file names the flow, service or app whose code is
 * running at that instant, so the next process can read who was at work when this one died. The other lines name those
 * of earlier deaths, back to the last start that lived. A clean stop removes the file.
 */
export class StartWatch {
  readonly #path: string | undefined;
  readonly #troubles: Troubles;
  readonly #suspects: readonly string[];
  readonly #followsDeath: boolean;
  readonly #hook = createHook({
    before: () => this.#name(currentCulprit()),
    after: () => this.#name(undefined),
  });
  #file: number | undefined;
  #named = "";
  /** What is named while no culprit's code runs. */
  #awaited = "";
  #hasFailed = false;
  #timer: NodeJS.Timeout | undefined;

  /** Without a path, it watches nothing. Nor does it where the file cannot be written, which must not stop a start. */
  constructor(path: string | undefined, troubles: Troubles) {
    this.#path = path;
    this.#troubles = troubles;
    const lines = path === undefined ? undefined : tolerate(() => readFileSync(path, "utf8").split("\n"));
    this.#followsDeath = lines !== undefined;
    this.#suspects = (lines ?? []).flatMap((line) => line.trim() || []).slice(0, REMEMBERED_DEATHS);
    if (path === undefined) return;
    this.#file = tolerate(() => openSync(path, "w", 0o600));
    this.#write(["".padEnd(LINE_BYTES), ...this.#suspects].join("\n"));
    this.#hook.enable();
  }

  /** The names of those that have killed two starts, or started two flows that each killed one. */
  get killers(): string[] {
    const parts = (line: string): string[] => (line.startsWith("flow ") ? line.split(STARTED_BY) : [line]);
    const names = this.#suspects.flatMap((line) => parts(line).slice(0, 1));
    const starters = [...new Set(this.#suspects)].flatMap((line) => parts(line).slice(1));
    return [...new Set([...names, ...starters].filter((name, index, all) => all.indexOf(name) < index))];
  }

  /** How long to leave stored flows alone, where too many of them kill for each to be found in turn. */
  get holdMs(): number {
    const excess = new Set(this.#suspects.filter((name) => name.startsWith("flow "))).size - HOLD.deaths;
    return excess < 0 ? 0 : Math.min(HOLD.longestMs, HOLD.firstMs * 2 ** excess);
  }

  /** Whether to leave a part out of this process, which is then a trouble. */
  setsAside(name: string): boolean {
    if (!this.killers.includes(name)) return false;
    const message = `The ${name} ended the process in two starts, so the node runs without it. Mend it, and restart.`;
    this.#troubles.raise({ code: "SET_ASIDE", subject: name, message });
    return true;
  }

  /** As `runAs`. */
  run<T>(culprit: Culprit, work: () => T): T {
    this.#name(culprit);
    try {
      return runAs(culprit, work);
    } finally {
      this.#name(currentCulprit());
    }
  }

  /** Notes a fault for which the start gives up by itself. False where it has done so twice, and should go on. */
  mayFailFor(fault: string): boolean {
    if (this.killers.includes(fault)) return false;
    this.#hook.disable();
    this.#write(fault.padEnd(LINE_BYTES));
    this.#hasFailed = true;
    return true;
  }

  /** Waits for something slow. A start that is stopped or killed meanwhile has failed for `fault`. */
  async waitFor(fault: string, work: Promise<void>): Promise<void> {
    this.#awaited = fault;
    this.#name(undefined);
    try {
      await work;
    } catch (error) {
      this.mayFailFor(fault);
      throw error;
    } finally {
      this.#awaited = "";
    }
  }

  /** Call when the node serves. */
  ready(): void {
    const watchMs = this.holdMs + (this.#followsDeath ? WATCH_MS.afterDeath : WATCH_MS.afterStop);
    const lived = (): void => {
      const file = this.#file;
      if (file !== undefined) tolerate(() => ftruncateSync(file));
      this.#stopWatching();
    };
    this.#timer = setTimeout(lived, watchMs).unref();
  }

  close(): void {
    const path = this.#path;
    clearTimeout(this.#timer);
    this.#stopWatching();
    if (path !== undefined && !this.#hasFailed) tolerate(() => rmSync(path));
  }

  #stopWatching(): void {
    const file = this.#file;
    this.#hook.disable();
    this.#file = undefined;
    if (file !== undefined) tolerate(() => closeSync(file));
  }

  #name(culprit: Culprit | undefined): void {
    if (this.#file === undefined || this.#hasFailed) return;
    const name = culprit === undefined || culprit.isPresent?.() === false ? this.#awaited : lineOf(culprit);
    if (name !== this.#named) this.#write(name.padEnd(LINE_BYTES));
    this.#named = name;
  }

  /** The system keeps what was written when a process dies, so there is no need to wait for the disk. */
  #write(text: string): void {
    const file = this.#file;
    if (file !== undefined) tolerate(() => writeSync(file, text, 0));
  }
}

function lineOf({ name, starter }: Culprit): string {
  return starter === undefined ? name : name + STARTED_BY + starter;
}

function tolerate<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}
