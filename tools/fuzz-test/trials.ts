/** What is asked of the fuzzer, through the real command line. */
import { spawnSync } from "node:child_process";
import { cpSync, existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { z } from "zod";
import {
  type Bug,
  baseSource,
  LANGUAGES,
  type Language,
  plantedSource,
  readBugs,
  writeProject,
} from "./suite.ts";

const CLI = fileURLToPath(new URL("../../cli/main.js", import.meta.url));
const FIND_SECONDS = 30;
const CLEAN_SECONDS = 60;
/** Catches a hang. Building and shrinking come on top of the fuzzer's own time. */
const COMMAND_TIMEOUT_MS = 180_000;
/** How many times the base's gas a replayed blow-up must burn. */
const BLOW_UP_FACTOR = 2;

export interface Trial {
  readonly name: string;
  /** Works in an empty folder. Gives its figures, or throws. */
  run(root: string, seed: string): string;
}

interface Exit {
  readonly status: number | null;
  readonly stdout: string;
  readonly stderr: string;
}

const verdictSchema = z.object({ code: z.string().nullable(), gas: z.number() });
type Verdict = z.infer<typeof verdictSchema>;

export function trials(): Trial[] {
  const bugs = readBugs();
  const bases = [...new Set(bugs.map(({ base }) => base))];
  const shipped = readdirSync("contracts").filter((name) =>
    existsSync(join("contracts", name, "scenario.yaml")),
  );
  return [
    ...bugs.flatMap((bug) => LANGUAGES.map((language) => plantedTrial(bug, language))),
    ...bases.flatMap((base) => LANGUAGES.map((language) => baseTrial(base, language))),
    ...shipped.map(shippedTrial),
  ];
}

function plantedTrial(bug: Bug, language: Language): Trial {
  return {
    name: `planted/${bug.name}/${language}`,
    run(root, seed) {
      const folder = writeProject(root, bug.base, language, plantedSource(bug, language));
      const { exit, seconds, figures } = fuzz(folder, seed, FIND_SECONDS);
      if (exit.status === 0) throw new Error(`nothing found: ${figures}`);
      if (exit.status !== 1 || !existsSync(join(folder, "finding.yaml"))) fail("no finding was saved", exit);
      const planted = replay(folder);
      writeProject(root, bug.base, language, baseSource(bug.base, language));
      checkReplays(bug, planted, replay(folder));
      if (seconds > FIND_SECONDS) throw new Error(`found too late: ${figures}`);
      return figures;
    },
  };
}

function checkReplays(bug: Bug, planted: readonly Verdict[], base: readonly Verdict[]): void {
  const [offender, refused] = [planted.at(-1), base.at(-1)];
  if (offender === undefined || refused === undefined) throw new Error("the finding has no transaction");
  const crashes = offender.code === "CONTRACT_TRAPPED" || offender.gas > BLOW_UP_FACTOR * refused.gas;
  if (bug.crash ? !crashes : offender.code !== null)
    throw new Error(`the finding replays as ${offender.code ?? "valid"}, with ${offender.gas} gas`);
  // Where the base refuses an earlier step, the offender lacks an input.
  if (refused.code === null || !base.some(({ code }) => code === "CONTRACT_REJECTED"))
    throw new Error(`the correct contract does not refuse the finding: ${refused.code ?? "valid"}`);
}

function baseTrial(base: string, language: Language): Trial {
  return {
    name: `base/${base}/${language}`,
    run: (root, seed) => findNothing(writeProject(root, base, language, baseSource(base, language)), seed),
  };
}

function shippedTrial(name: string): Trial {
  return {
    name: `shipped/${name}`,
    run(root, seed) {
      // A scenario may attach its neighbours.
      cpSync("contracts", root, { recursive: true });
      return findNothing(join(root, name), seed);
    },
  };
}

function findNothing(folder: string, seed: string): string {
  const { exit, figures } = fuzz(folder, seed, CLEAN_SECONDS);
  return exit.status === 0 ? figures : fail("expected no finding", exit);
}

/** The seconds are the whole command's, with its build and its shrinking. */
function fuzz(
  folder: string,
  seed: string,
  limitSeconds: number,
): { exit: Exit; seconds: number; figures: string } {
  const invariant = existsSync(join(folder, "invariant.ts")) ? ["--invariant", "invariant.ts"] : [];
  const options = ["--seed", seed, "--time", String(limitSeconds), "--out", "finding.yaml", "--json"];
  const startMs = performance.now();
  const exit = indenture(folder, ["fuzz", "scenario.yaml", ...invariant, ...options]);
  const seconds = (performance.now() - startMs) / 1000;
  const runs = [...exit.stdout.matchAll(/"runs": ?(\d+)/g)].at(-1)?.[1];
  if (runs === undefined) fail("the fuzzer gave no report", exit);
  return { exit, seconds, figures: `${seconds.toFixed(1)} s, ${runs} runs` };
}

function replay(folder: string): Verdict[] {
  const exit = indenture(folder, ["check", "finding.yaml", "--json"]);
  if (exit.status !== 0 && exit.status !== 1) fail("the finding cannot be replayed", exit);
  const lines = exit.stdout.split("\n").filter((line) => line !== "");
  return lines.map((line) => verdictSchema.parse(JSON.parse(line)));
}

function indenture(cwd: string, words: readonly string[]): Exit {
  return spawnSync(process.execPath, [CLI, ...words], { cwd, encoding: "utf8", timeout: COMMAND_TIMEOUT_MS });
}

function fail(problem: string, { status, stdout, stderr }: Exit): never {
  throw new Error(`${problem} (exit ${status})\n${stdout.slice(0, 1000)}\n${stderr.slice(-1000)}`.trim());
}
