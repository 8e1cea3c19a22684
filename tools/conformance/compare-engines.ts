import { parse } from "@bytecodealliance/jco-transpile/wasm-tools";
import { meterWithDriver, runOnV8, runOnWasmtime, STOPPED } from "./engines.ts";
import { failed, type Outcome, PASSED } from "./outcome.ts";
import type { Program } from "./programs.ts";

const AMPLE_GAS = 1_000_000_000;
const DEEPER_THAN_ANY_STACK = 1_000_000;

type Run = readonly [input: number, gas: number];

/**
 * Wizer shows no state after a trap. So each program also runs on both sides of every edge: with the least gas that
 * carries it to its end and with one less, and at the greatest depth that fits and one deeper.
 */
export async function compareEngines(program: Program): Promise<Outcome[]> {
  const bytes = meterWithDriver(await parse(`(module ${program.fields})`));
  const stops = (input: number, gas: number): boolean => runOnV8(bytes, input, gas) === STOPPED;
  const outcomes: Outcome[] = [];
  const runs: Run[] = [];
  for (const input of program.inputs) {
    const ending = runOnV8(bytes, input, AMPLE_GAS);
    if (!ending.startsWith(program.ends)) outcomes.push(failed(`with input ${input}, V8 ${ending}`));
    runs.push([input, AMPLE_GAS]);
    if (ending === STOPPED) continue;
    const least = firstWhere((gas) => !stops(input, gas), AMPLE_GAS);
    runs.push([input, least], [input, least - 1]);
  }
  if (program.inputIsDepth) {
    const tooDeep = firstWhere((depth) => stops(depth, AMPLE_GAS), DEEPER_THAN_ANY_STACK);
    runs.push([tooDeep - 1, AMPLE_GAS], [tooDeep, AMPLE_GAS]);
  }
  for (const [input, gas] of runs) {
    const [v8, wasmtime] = [runOnV8(bytes, input, gas), await runOnWasmtime(bytes, input, gas)];
    outcomes.push(
      v8 === wasmtime
        ? PASSED
        : failed(`with input ${input} and ${gas} gas, V8 ${v8}, but Wasmtime ${wasmtime}`),
    );
  }
  return outcomes;
}

/** Bisects for the least number, up to a bound, from which a condition holds. */
function firstWhere(holds: (value: number) => boolean, bound: number): number {
  let [low, high] = [0, bound];
  while (low < high) {
    const middle = Math.floor((low + high) / 2);
    if (holds(middle)) high = middle;
    else low = middle + 1;
  }
  return low;
}
