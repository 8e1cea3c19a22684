/** `main.js SEED KILLS [SUITE]` runs every suite, or the one that is named. */
import { createHash } from "node:crypto";
import { chmodSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { messageOf } from "../../runtime/errors.ts";
import { networkSuite } from "./network-suite.ts";
import { nodeSuite } from "./node-suite.ts";
import type { Suite } from "./suite.ts";

const SUITES: Readonly<Record<string, Suite>> = { node: nodeSuite, network: networkSuite };

const [seed = "1", kills = "50", only = ""] = process.argv.slice(2);
const chosen = Object.entries(SUITES).filter(([name]) => only === "" || name === only);
if (chosen.length === 0 || !/^[1-9]\d*$/.test(kills)) {
  console.error(`KILLS is a whole number from 1, and ONLY is one of: ${Object.keys(SUITES).join(", ")}.`);
  process.exit(2);
}
// By way of `exit`, whose handlers end the processes that the suites started.
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => process.exit(1));

let passed = 0;
let failed = 0;

function fail(name: string, error: unknown): void {
  failed++;
  console.log(`FAIL  ${name}: ${messageOf(error)}`);
}

for (const [name, suite] of chosen) {
  const folder = mkdtempSync(join(tmpdir(), "indenture-crash-"));
  // Under root, the database runs as another user, who must be able to reach its folder.
  chmodSync(folder, 0o711);
  const failedBefore = failed;
  let draws = 0;
  const random = (): number =>
    createHash("sha256").update(`${seed} ${draws++}`).digest().readUInt32BE() / 2 ** 32;
  try {
    for await (const check of suite({ folder, kills: Number(kills), random })) {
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
console.log(`${passed} passed, ${failed} failed, ${Object.keys(SUITES).length - chosen.length} skipped`);
if (failed > 0) process.exitCode = 1;
