import type { Client } from "../client/index.ts";
import type { Screen } from "./screen.ts";

/** What a command works with. */
export interface Context {
  /** Its calls end on Ctrl-C. */
  readonly node: Client;
  readonly screen: Screen;
  readonly signal: AbortSignal;
  /** Makes the exit code 1: the command worked, and what it reports is a failure. */
  fail(): void;
}

/** The first word of a line, and what it does with the rest. */
export interface Command {
  /** Rows for `help`: a form of the command, and what it does. */
  readonly usage: readonly (readonly [string, string])[];
  run(rest: string, context: Context): Promise<void>;
  /** The text of `help COMMAND TOPIC`. */
  explain?(topic: string, context: Context): Promise<string>;
  /** What may follow these whole words. */
  complete?(words: readonly string[], node: Client): Promise<string[]>;
}

/** For work that has no end of its own, where Ctrl-C is no failure. */
export async function untilStopped(signal: AbortSignal, work: () => Promise<void>): Promise<void> {
  try {
    await work();
  } catch (error) {
    if (!signal.aborted) throw error;
  }
}
