import { itemAt } from "../../../runtime/errors.ts";
import type { Instance } from "../../../runtime/sandbox/instance.ts";
import { meterModule } from "../../../runtime/sandbox/metering/meter-module.ts";
import type { Entry, Program } from "../../../runtime/sandbox/program.ts";
import { decodeModule } from "../../../runtime/sandbox/wasm/decode-module.ts";
import { encodeModule } from "../../../runtime/sandbox/wasm/encode-module.ts";
import { wasmProgram } from "../../../runtime/sandbox/wasm/wasm-program.ts";
import type { Comparison, Operand } from "../model.ts";
import type { Probe, Site } from "./probe.ts";
import { ComparisonRecorder } from "./wasm-comparisons.ts";
import { ConstantCollector } from "./wasm-constants.ts";
import { type Origin, originFinder } from "./wasm-origins.ts";
import { Additions, keepingMemory, type Registers } from "./wasm-registers.ts";
import { SiteCounters } from "./wasm-sites.ts";

/** Of one trace. The author's own are kept first. */
const MAX_COMPARISONS = 256;

/**
 * Rewrites a WebAssembly contract to tell what it does. The counting is added as the module is metered, and is not
 * priced, so verdicts and gas are the original's. Throws `MODULE_REFUSED`.
 */
export function wasmProbe(code: Uint8Array, sourceMap: string | null): Probe {
  return new WasmProbe(code, sourceMap);
}

class WasmProbe implements Probe {
  readonly program: Program;
  readonly sites: readonly Site[];
  readonly constants: readonly Operand[];
  readonly #counters: Registers;
  readonly #recorder: ComparisonRecorder;
  readonly #counts: Float64Array;
  readonly #passed: number[] = [];
  #onComparison: ((pair: Comparison, isAuthors: boolean) => void) | undefined;

  constructor(code: Uint8Array, sourceMap: string | null) {
    const plain = wasmProgram(code);
    const module = decodeModule(code);
    const additions = new Additions(meterModule(module).module);
    const counters = new SiteCounters(additions);
    const recorder = new ComparisonRecorder(additions);
    const collector = new ConstantCollector(module);
    const originsOf = originFinder(code, sourceMap);
    let origins: Origin[] = [];
    const observed = meterModule(module, undefined, (out, valid, position, layout) => {
      if (position === 0) origins = originsOf(valid);
      const origin = itemAt(origins, position);
      counters.write(out, valid, position, origin);
      recorder.write(out, valid, position, origin, layout);
      collector.see(valid, position, origins);
    });
    counters.registers.seal("counts");
    recorder.registers.seal("operands");
    const bytes = encodeModule(additions.appendedTo(observed.module));

    this.sites = counters.sites;
    this.constants = collector.constants;
    this.#counters = counters.registers;
    this.#recorder = recorder;
    this.#counts = new Float64Array(this.sites.length);
    this.program = {
      ...plain,
      compile: () => ({ ...plain.compile(), module: new WebAssembly.Module(bytes) }),
      start: (instance, host) => this.#observed(instance, plain.start(instance, host)),
    };
  }

  drainHits(visit: (site: number, count: number) => void): void {
    for (const site of this.#passed) {
      visit(site, this.#counts[site] ?? 0);
      this.#counts[site] = 0;
    }
    this.#passed.length = 0;
  }

  traceComparisons(work: () => void): Comparison[] {
    const authors = new Map<string, Comparison>();
    const others = new Map<string, Comparison>();
    this.#onComparison = (pair, isAuthors) =>
      (isAuthors ? authors : others).set(`${typeof pair[0]} ${pair.join("\0")}`, pair);
    try {
      work();
    } finally {
      this.#onComparison = undefined;
    }
    return [...new Map([...authors, ...others]).values()].slice(0, MAX_COMPARISONS);
  }

  /** What starting passed counts for every run, so that hits do not depend on which run came first. */
  #observed(started: Instance, entry: Entry): Entry {
    const startSites: number[] = [];
    keepingMemory(started, () => this.#counters.drain(started, (site) => startSites.push(site)));
    return (instance, contract, input) => {
      const run = (): void => entry(instance, contract, input);
      try {
        if (this.#onComparison === undefined) run();
        else this.#recorder.trace(instance, run, this.#onComparison);
      } finally {
        this.#counters.drain(instance, this.#countRegister);
        for (const site of startSites) if (this.#counts[site] === 0) this.#count(site, 1);
      }
    };
  }

  readonly #countRegister = (site: number, memory: Buffer, valueAt: number): void =>
    this.#count(site, memory.readUIntLE(valueAt, 6));

  #count(site: number, times: number): void {
    const before = this.#counts[site] ?? 0;
    if (before === 0) this.#passed.push(site);
    this.#counts[site] = before + times;
  }
}
