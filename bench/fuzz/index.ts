/** How many cases the fuzzer tries in a second, on every core, from the first run to the last. */
import { packagePath } from "../../runtime/package-root.ts";
import { fuzz } from "../../sdk/fuzz/fuzz.ts";
import { figure, type Report } from "../report.ts";

/** The default of `indenture fuzz`. The first ten are slow, while the engine compiles the fuzzer. */
const SECONDS = 30;
const SUBJECTS = [
  { key: "fuzzWasmPerSecond", contract: "cash", atLeast: 5000 },
  { key: "fuzzJsPerSecond", contract: "cash-typescript", atLeast: 1000 },
];

export async function run(report: Report): Promise<void> {
  for (const { key, contract, atLeast } of SUBJECTS) {
    const path = packagePath(`contracts/${contract}/scenario.yaml`);
    const { runs, accepted, seconds, finding } = await fuzz(path, { seed: 1, time: SECONDS });
    if (finding !== null) throw new Error(`The fuzzer found a fault in ${contract}: see ${finding.path}.`);
    const shown = `${figure(runs / seconds)}: ${figure(runs)} runs, of which ${figure(accepted)} were accepted`;
    report.value(key, runs / seconds, shown, { atLeast });
  }
}
