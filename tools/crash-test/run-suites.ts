import { createHash } from "node:crypto";
import { rmSync } from "node:fs";
import { messageOf } from "../../runtime/errors.ts";
import { scratchFolder } from "../../testing/scratch-folder.ts";
import type { Suite } from "./suite.ts";

/** Runs every suite, or only the one that is named, and sets the exit code. */
export async function runSuites(
  suites: Readonly<Record<string, Suite>>,
  seed: string,
  kills: number,
  only: string,
): Promise<void> {
  const chosen = Object.entries(suites).filter(([name]) => only === "" || name === only);
  if (chosen.length === 0 || !Number.isInteger(kills) || kills < 1) {
    console.error(`KILLS is a whole number from 1, and ONLY is one of: ${Object.keys(suites).join(", ")}.`);
    process.exit(2);
  }
  // By way of `exit`, whose handlers end the processes that the suites started.
  for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => process.exit(1));

  let passed = 0;
  let failed = 0;
  let skipped = Object.keys(suites).length - chosen.length;

  function fail(name: string, error: unknown): void {
    failed++;
    console.log(`FAIL  ${name}: ${messageOf(error)}`);
  }

  for (const [name, suite] of chosen) {
    const folder = scratchFolder("trial");
    const failedBefore = failed;
    let draws = 0;
    const random = (): number =>
      createHash("sha256").update(`${seed} ${draws++}`).digest().readUInt32BE() / 2 ** 32;
    try {
      for await (const check of suite({ folder, kills, random })) {
        if ("skip" in check) {
          console.log(`skip  ${name}: ${check.name} (${check.skip})`);
          skipped++;
          continue;
        }
        try {
          console.log(`pass  ${name}: ${check.name} (${await check.run()})`);
          passed++;
        } catch (error) {
          fail(`${name}: ${check.name}`, error);
        }
      }
    } catch (error) {
      fail(name, error);
    }
    if (failed === failedBefore) rmSync(folder, { recursive: true });
    else console.log(`      seed ${seed}, kept in ${folder}`);
  }
  console.log(`${passed} passed, ${failed} failed, ${skipped} skipped`);
  if (failed > 0) process.exitCode = 1;
}
