/** What a suite is given. */
export interface Trial {
  /** Empty, and the suite's own. */
  readonly folder: string;
  readonly kills: number;
  /** From 0 up to 1, and the same sequence for the same seed. */
  random(): number;
}

/** A claim about what survived. `run` throws if it is false, and otherwise says what it looked at. */
export interface Check {
  readonly name: string;
  run(): Promise<string> | string;
}

/** A check that this machine cannot make, and why. */
export interface Skip {
  readonly name: string;
  readonly skip: string;
}

/** Puts something through its crashes, then gives its checks one by one. It leaves no process running. */
export type Suite = (trial: Trial) => AsyncIterable<Check | Skip>;

/** Throws unless the lists have the same members, as many times each. An empty expectation proves nothing. */
export function expectSame(what: string, found: readonly string[], expected: readonly string[]): string {
  if (expected.length === 0) throw new Error(`The load made no ${what}.`);
  const surplus = new Map<string, number>();
  for (const each of found) surplus.set(each, (surplus.get(each) ?? 0) + 1);
  for (const each of expected) surplus.set(each, (surplus.get(each) ?? 0) - 1);
  const wrong = [...surplus].filter(([, count]) => count !== 0);
  if (wrong.length === 0) return `${expected.length} ${what}`;
  const examples = wrong.slice(0, 3).map(([each, count]) => `${each} is ${count < 0 ? "missing" : "extra"}`);
  throw new Error(`${wrong.length} of ${expected.length} ${what} are wrong: ${examples.join("; ")}`);
}
