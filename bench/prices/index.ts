/** How long a unit of gas can be made to take, for each kind of work, against a plain integer loop. */
import { spreadOf } from "../measure.ts";
import { figure, type Report } from "../report.ts";
import { Workbench } from "../workbench.ts";
import type { Burner } from "./burner.ts";
import { HOST_BURNERS } from "./host-calls.ts";
import { CACHE_MISSES, INSTRUCTION_BURNERS, PLAIN_LOOP } from "./instructions.ts";
import { LOADING_BURNERS } from "./loading.ts";
import { SCHEMA_BURNERS } from "./schema.ts";

const WARM_UP_RUNS = 2;
const MIN_RUNS = 3;
/** A short run is repeated more often, so that one pause of the collector is not its median. */
const MIN_TOTAL_MS = 200;
const EXPECTED = ["valid", "OUT_OF_GAS", "OUT_OF_MEMORY"];

export async function run(report: Report): Promise<void> {
  const bench = new Workbench(1);
  const wanted = new RegExp(process.env.BURNER ?? "");
  const loop = await nanosPerGas(bench, PLAIN_LOOP);
  report.value("plainLoopNanosPerGas", loop);
  const worst = new Map<string, { name: string; nanos: number }>();
  for (const burner of [...INSTRUCTION_BURNERS, ...HOST_BURNERS, ...LOADING_BURNERS, ...SCHEMA_BURNERS]) {
    if (!wanted.test(`${burner.row} ${burner.name}`)) continue;
    const nanos = await nanosPerGas(bench, burner);
    if (process.env.BURNER !== undefined)
      console.log(`  ${burner.row}, ${burner.name}: ${figure(nanos / loop)}`);
    if (nanos > (worst.get(burner.row)?.nanos ?? 0)) worst.set(burner.row, { name: burner.name, nanos });
  }
  for (const [row, { name, nanos }] of worst)
    console.log(`| ${row} | ${name} | ${figure(nanos)} | ${figure(nanos / loop)} |`);
  const slowest = Math.max(...[...worst.values()].map(({ nanos }) => nanos)) / loop;
  report.value("slowestGasOverLoop", slowest, figure(slowest), { atMost: 10 });
  report.value("cacheMissesOverLoop", (await nanosPerGas(bench, CACHE_MISSES)) / loop);
  await bench.verifier.close();
}

/** From the transaction's bytes to its verdict, once the engine has had the chance to optimise. */
async function nanosPerGas(bench: Workbench, burner: Burner): Promise<number> {
  const samples: number[] = [];
  let job = await burner.job(bench, 0);
  let totalMs = 0;
  for (let run = 0; samples.length < MIN_RUNS || totalMs < MIN_TOTAL_MS; run++) {
    if (burner.uncached && run > 0) job = await burner.job(bench, run);
    const blob = bench.transaction(job);
    const startedMs = performance.now();
    const verdict = await bench.verifier.verify(blob);
    const elapsedMs = performance.now() - startedMs;
    if (verdict.verdict !== "valid" && !EXPECTED.includes(verdict.code))
      throw new Error(`${burner.name}: ${verdict.message}`);
    if (run < WARM_UP_RUNS) continue;
    samples.push((elapsedMs * 1e6) / verdict.gas);
    totalMs += elapsedMs;
  }
  return spreadOf(samples).median;
}
