/** What metering costs, and how the metered engine compares with an EVM. */
import { setImmediate } from "node:timers/promises";
import { type Comparison, type Contender, compare } from "../measure.ts";
import type { Report } from "../report.ts";
import { evmLoop } from "./evm.ts";
import { KERNELS, type Kernels } from "./kernels.ts";
import { meteredQuickjs, plainQuickjs } from "./quickjs.ts";
import { compileKernels, type Exports, meteredWasm, plainWasm } from "./wasm.ts";

const LOOP_TURNS = 10_000;

interface Pair {
  readonly metered: Kernels;
  readonly plain: Kernels;
  /** Of each kernel, in each round. */
  readonly calls: number;
  /** V8 optimises hot code in the background, and takes seconds over QuickJS's interpreter. */
  readonly warmUpMs: number;
}

export async function run(report: Report): Promise<void> {
  const bytes = await compileKernels();
  const wasm = { metered: meteredWasm(bytes), plain: plainWasm(bytes), calls: 2000, warmUpMs: 500 };
  await meteredOverPlain(report, "meteredOverPlainWasm", wasm, 1.3);
  const quickjs = { metered: meteredQuickjs(), plain: await plainQuickjs(), calls: 40, warmUpMs: 3000 };
  await meteredOverPlain(report, "meteredOverPlainQuickjs", quickjs, 1.8);
  report.ratio("evmOverOurs", await evmOverOurs(wasm.metered), { atLeast: 200 });
}

async function meteredOverPlain(report: Report, key: string, pair: Pair, atMost: number): Promise<void> {
  await warmUp(pair);
  let product = 1;
  for (const kernel of KERNELS) {
    const side = (call: Kernels): Contender => ({
      count: pair.calls,
      run(count, round) {
        for (let index = 0; index < count; index++) call(kernel, round * count + index);
      },
    });
    const comparison = await compare(side(pair.metered), side(pair.plain));
    report.ratio(`${key}.${kernel}`, comparison);
    product *= comparison.ratio.median;
  }
  report.value(key, product ** (1 / KERNELS.length), undefined, { atMost });
}

/** Also shows that both sides do the same work. */
async function warmUp({ metered, plain, warmUpMs }: Pair): Promise<void> {
  for (let seed = 0, endMs = performance.now() + warmUpMs; performance.now() < endMs; seed++) {
    for (const kernel of KERNELS) requireEqual(kernel, metered(kernel, seed), plain(kernel, seed));
    await setImmediate();
  }
}

async function evmOverOurs(ours: Exports): Promise<Comparison> {
  const evm = await evmLoop();
  const expected = ours("loop", LOOP_TURNS);
  const side = (count: number, loop: () => number | Promise<number>): Contender => ({
    count,
    async run() {
      for (let index = 0; index < count; index++) requireEqual("loop", await loop(), expected);
    },
  });
  return await compare(
    side(1, () => evm(LOOP_TURNS)),
    side(2000, () => ours("loop", LOOP_TURNS)),
  );
}

function requireEqual(kernel: string, left: number, right: number): void {
  if (left !== right) throw new Error(`The two sides disagree on ${kernel}: ${left} and ${right}.`);
}
