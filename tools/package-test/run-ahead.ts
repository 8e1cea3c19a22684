import type { Check, Skip } from "../crash-test/suite.ts";

/**
 * Runs a series of checks now, so that several series can share the cores, and gives checks that repeat the outcomes.
 * A failure to make the series is one more failed check, called `name`.
 */
export async function runAhead(
  name: string,
  series: () => Promise<Iterable<Check | Skip>>,
): Promise<(Check | Skip)[]> {
  const finished: (Check | Skip)[] = [];
  try {
    for (const check of await series()) {
      if ("skip" in check) {
        finished.push(check);
        continue;
      }
      const outcome = Promise.resolve().then(() => check.run());
      await Promise.allSettled([outcome]);
      finished.push({ name: check.name, run: () => outcome });
    }
  } catch (error) {
    finished.push({ name, run: () => Promise.reject(error) });
  }
  return finished;
}
