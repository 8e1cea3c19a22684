/** Runs a folder of the specification's scripts. The thread's stack must be `STACK_SIZE_MB`. */
import { mkdtempSync, readdirSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { failed, skipped, type Tally } from "./outcome.ts";
import { readScript } from "./script.ts";
import { ScriptRun } from "./script-run.ts";

/** The scripts in a folder and below it, by their paths from it. */
export function findScripts(folder: string): string[] {
  if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory()) return [];
  return readdirSync(folder, { recursive: true, encoding: "utf8" })
    .filter((name) => name.endsWith(".wast") && statSync(join(folder, name)).isFile())
    .sort();
}

export async function runSuite(folder: string, tally: Tally): Promise<void> {
  for (const name of findScripts(folder)) {
    const scratch = mkdtempSync(join(tmpdir(), "indenture-conformance-"));
    try {
      await runScript(join(folder, name), name, scratch, tally);
    } catch (error) {
      tally.add(name, failed(String(error)));
    } finally {
      rmSync(scratch, { recursive: true, force: true });
    }
  }
}

async function runScript(path: string, name: string, scratch: string, tally: Tally): Promise<void> {
  const script = readScript(path, scratch);
  if ("problem" in script) {
    if (script.commandCount === 0) tally.add(name, failed(`it is not a script: ${script.problem}`));
    const outcome = skipped(`wast2json cannot read ${name} (${script.problem})`);
    for (let count = 0; count < script.commandCount; count++) tally.add(name, outcome);
    return;
  }
  const run = await ScriptRun.begin(scratch);
  for (const command of script.commands) {
    const outcome = await run.execute(command).catch((error: unknown) => failed(String(error)));
    if (outcome !== undefined) tally.add(`${name}:${command.line} ${command.type}`, outcome);
  }
}
