/** `main.js SEED [FILTER]` runs the trials whose names match the filter, a regular expression. */
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { messageOf } from "../../runtime/errors.ts";
import { trials } from "./trials.ts";

const [seed = "1", filter = ""] = process.argv.slice(2);
const all = trials();
const chosen = all.filter(({ name }) => new RegExp(filter).test(name));
let failed = 0;
for (const { name, run } of chosen) {
  const root = mkdtempSync(join(tmpdir(), "indenture-fuzz-test-"));
  try {
    console.log(`pass  ${name.padEnd(42)} ${run(root, seed)}`);
    rmSync(root, { recursive: true });
  } catch (error) {
    failed++;
    console.log(`FAIL  ${name.padEnd(42)} ${messageOf(error)}\n      kept in ${root}`);
  }
}
console.log(`${chosen.length - failed} passed, ${failed} failed, ${all.length - chosen.length} skipped`);
if (failed > 0 || chosen.length === 0) process.exitCode = 1;
