import { KIB } from "../profile/limits.ts";
import type { Host } from "./host.ts";
import { type CompiledModule, Instance } from "./instance.ts";
import type { ContractInput, Entry, Program } from "./program.ts";
import type { Snapshot } from "./snapshot.ts";

/** The engine's tables, wrappers and code pages for one module, whatever its size. */
const OVERHEAD_BYTES = 256 * KIB;

interface Started {
  readonly snapshot: Snapshot;
  readonly entry: Entry;
  /** What starting cost. Every later call pays it again, so that a warm cache changes no one's gas. */
  readonly gas: number;
}

/** A program, compiled and started once, and then reset for each call. */
export class LoadedContract {
  readonly #program: Program;
  readonly #reuse: boolean;
  #compiled: CompiledModule | undefined;
  #started: Started | undefined;
  #idle: Instance | undefined;

  constructor(program: Program, reuseInstances: boolean) {
    this.#program = program;
    this.#reuse = reuseInstances;
  }

  /** The most that this holds between calls. */
  get sizeBytes(): number {
    const { memoryBytes = 0, storedBytes = 0 } = this.#started?.snapshot ?? {};
    return OVERHEAD_BYTES + this.#program.compiledBytes + memoryBytes + storedBytes;
  }

  /** Returning accepts the transaction. */
  run(contract: string, input: ContractInput, host: Host): void {
    host.gas.charge(this.#program.loadGas);
    const { instance, started } = this.ready(host);
    try {
      instance.withHost(host, () => started.entry(instance, contract, input));
    } finally {
      if (this.#reuse && instance.canRestore(started.snapshot)) this.#idle = instance;
    }
  }

  /** An instance in the state that every call starts from, paid for. */
  ready(host: Host): { instance: Instance; started: Started } {
    this.#compiled ??= this.#program.compile();
    if (this.#started === undefined) return this.#start(new Instance(this.#compiled), host);
    host.gas.charge(this.#started.gas);
    const instance = this.#idle ?? new Instance(this.#compiled);
    this.#idle = undefined;
    instance.restore(this.#started.snapshot);
    return { instance, started: this.#started };
  }

  /** A start that fails is not remembered: it may have failed for want of this transaction's gas. */
  #start(instance: Instance, host: Host): { instance: Instance; started: Started } {
    const before = host.gas.remaining;
    const entry = this.#program.start(instance, host.withoutFiles());
    const started = { snapshot: instance.snapshot(), entry, gas: before - host.gas.remaining };
    if (this.#reuse) this.#started = started;
    return { instance, started };
  }
}
