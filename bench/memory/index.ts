/** Whether memory stays bounded: 1,000 distinct contracts, then 100,000 verifications among them. */
import { availableParallelism } from "node:os";
import type { Hash } from "../../runtime/crypto/hash.ts";
import { itemAt } from "../../runtime/errors.ts";
import { MIB } from "../../runtime/profile/limits.ts";
import { times } from "../prices/burner.ts";
import { figure, type Report } from "../report.ts";
import { mustBeValid } from "../verify/verdicts.ts";
import { javascript, Workbench, wasm } from "../workbench.ts";

const CONTRACTS = 1000;
const VERIFICATIONS = 100_000;
const BATCH = 1000;
/** Nine in ten verifications go to this many contracts. The rest go round them all, and so miss the cache. */
const POPULAR = 20;

export async function run(report: Report): Promise<void> {
  const bench = new Workbench(availableParallelism());
  let peakBytes = 0;
  const sampler = setInterval(() => {
    peakBytes = Math.max(peakBytes, process.memoryUsage.rss());
  }, 20);
  const verify = async (codes: readonly Hash[]): Promise<void> => {
    (await bench.verifier.verifyAll(codes.map((code) => bench.transaction({ code })))).forEach(mustBeValid);
  };

  const contracts: Hash[] = [];
  for (let index = 0; index < CONTRACTS; index++) contracts.push(await install(bench, index));
  await verify(contracts);
  for (let done = 0; done < VERIFICATIONS; done += BATCH) {
    const choose = (count: number): number =>
      count % 10 === 0 ? (count / 10) % CONTRACTS : Math.floor(count / 10) % POPULAR;
    await verify(Array.from({ length: BATCH }, (_, index) => itemAt(contracts, choose(done + index))));
  }
  clearInterval(sampler);
  await bench.verifier.close();
  report.value("peakResidentMiB", peakBytes / MIB, figure(peakBytes / MIB), { atMost: 1024 });
}

/** Half are JavaScript with a table built at the top level. Half have a Rust program's memory, and some grow it. */
async function install(bench: Workbench, index: number): Promise<Hash> {
  if (index % 2 === 0) {
    const table = `const table = new Map(Array.from({ length: 200 }, (_, key) => [key, "contract ${index}, row " + key]));`;
    return bench.install(javascript("if (!table.has(tx.outputs.length)) throw new Error('no row')", table));
  }
  const grow = index % 10 === 1 ? "(drop (memory.grow (i32.const 16)))" : "";
  const fields = times(
    100,
    (each) => `(func $f${each} (i32.store (i32.const ${each * 8192}) (i32.const ${index})))`,
  );
  return bench.install(
    await wasm(`${grow} ${times(100, (each) => `call $f${each}`)}`, { pages: 17, fields }),
  );
}
