import { IndentureError } from "../errors.ts";
import { MIB, PAGE_BYTES, SANDBOX_LIMITS } from "../profile/limits.ts";
import { PRICES } from "../profile/prices.ts";
import { Halt, trap } from "./halt.ts";
import type { Host } from "./host.ts";
import { Fault, MeterExport } from "./metering/layout.ts";
import { Snapshot } from "./snapshot.ts";

/** Serves one import. Its arguments are as the engine gives them, so a pointer may look negative. */
export type HostFunction = (instance: Instance, ...parameters: number[]) => number | undefined;

export interface CompiledModule {
  /** A `WebAssembly.Module`. Users see this declaration, and without the DOM's types they lack that name. */
  readonly module: object;
  /** By module name, then by function name. */
  readonly imports: Readonly<Record<string, Readonly<Record<string, HostFunction>>>>;
  /** Shows a development tool each new instance, before anything runs in it. */
  readonly onInstance?: (exports: Record<string, unknown>) => void;
}

const NO_MEMORY = Buffer.alloc(0);

/** An instance of a metered module. Gas and failures cross its boundary here and nowhere else. */
export class Instance {
  readonly #exports: Record<string, unknown>;
  readonly #readGas: () => number;
  readonly #writeGas: (gas: number) => void;
  readonly #fault: WebAssembly.Global;
  readonly #memory: WebAssembly.Memory | undefined;
  #view = NO_MEMORY;
  #host: Host | undefined;
  #sealed = false;

  constructor({ module, imports, onInstance }: CompiledModule) {
    const bound: WebAssembly.Imports = {};
    for (const [moduleName, functions] of Object.entries(imports)) {
      bound[moduleName] = Object.fromEntries(
        Object.entries(functions).map(([name, serve]) => [name, this.#bind(serve)]),
      );
    }
    this.#exports = new WebAssembly.Instance(module, bound).exports;
    onInstance?.(this.#exports);
    const {
      [MeterExport.readGas]: readGas,
      [MeterExport.writeGas]: writeGas,
      [MeterExport.fault]: fault,
      [MeterExport.memory]: memory,
    } = this.#exports;
    if (
      typeof readGas !== "function" ||
      typeof writeGas !== "function" ||
      !(fault instanceof WebAssembly.Global)
    )
      throw new Error("The module is not metered.");
    this.#readGas = () => readGas();
    this.#writeGas = (gas) => writeGas(gas);
    this.#fault = fault;
    this.#memory = memory instanceof WebAssembly.Memory ? memory : undefined;
  }

  get host(): Host {
    if (this.#host === undefined) throw new Error("The instance is not running.");
    return this.#host;
  }

  /** Valid until the guest next runs, when it may grow. */
  get memory(): Buffer {
    if (this.#view.length === 0 && this.#memory !== undefined) this.#view = Buffer.from(this.#memory.buffer);
    return this.#view;
  }

  /** Whether the guest is running inside `sealed`. */
  get isSealed(): boolean {
    return this.#sealed;
  }

  has(exportName: string): boolean {
    return exportName in this.#exports;
  }

  /** Lends the instance a host for the length of some work. */
  withHost<T>(host: Host, work: () => T): T {
    this.#host = host;
    try {
      return work();
    } finally {
      this.#host = undefined;
      this.#sealed = false;
    }
  }

  /** Calls an export on the host's gas, and returns its i32 result, if any, unsigned. */
  call(exportName: string, ...parameters: number[]): number {
    const { gas } = this.host;
    gas.charge(PRICES.host.crossing);
    this.#writeGas(gas.remaining);
    try {
      const result = this.invoke(exportName, parameters);
      gas.remaining = this.#readGas();
      return Number(result) >>> 0;
    } catch (error) {
      // The host's own errors pass through, and so does the engine's RangeError, which makes the verdict undecided.
      if (!(error instanceof WebAssembly.RuntimeError)) throw error;
      gas.remaining = this.#readGas();
      gas.charge(0, { cause: error });
      throw errorOfFault(this.#fault.value, error.stack);
    }
  }

  /** Does the host's work in the guest, as allocating is. Meanwhile, the guest may not call the host. */
  sealed<T>(work: () => T): T {
    this.#sealed = true;
    const result = work();
    this.#sealed = false;
    return result;
  }

  /** The bytes at a pointer that the guest gave. They are not copied. */
  bytesAt(pointer: number, length: number): Buffer {
    const { memory } = this;
    const start = pointer >>> 0;
    return start + length <= memory.length
      ? memory.subarray(start, start + length)
      : trap("a pointer and length reach outside its memory");
  }

  /** Grows the memory on the guest's behalf, and at its cost. */
  growTo(sizeBytes: number): void {
    const pages = Math.ceil(sizeBytes / PAGE_BYTES);
    if (pages > SANDBOX_LIMITS.memoryPages) throw errorOfFault(Fault.outOfMemory);
    const added = pages - this.memory.length / PAGE_BYTES;
    if (added <= 0) return;
    this.host.gas.charge(added * PRICES.memoryPage);
    this.#memory?.grow(added);
  }

  snapshot(): Snapshot {
    const saved = this.invoke(MeterExport.save, []);
    return new Snapshot(this.memory, saved === undefined ? [] : [saved].flat());
  }

  /** A memory cannot shrink, so an instance that has outgrown a snapshot cannot return to it. */
  canRestore(snapshot: Snapshot): boolean {
    return this.memory.length <= snapshot.memoryBytes;
  }

  restore(snapshot: Snapshot): void {
    const missingBytes = snapshot.memoryBytes - this.memory.length;
    if (missingBytes !== 0) this.#memory?.grow(missingBytes / PAGE_BYTES);
    snapshot.restoreMemory(this.memory);
    this.invoke(MeterExport.restore, snapshot.globals);
  }

  /** Calls an export that metering or a development tool added. No gas is charged. */
  invoke(exportName: string, parameters: readonly unknown[]): unknown {
    const exported = this.#exports[exportName];
    if (typeof exported !== "function") throw new Error(`The module exports no function ${exportName}.`);
    return exported(...parameters);
  }

  #bind(serve: HostFunction): (...parameters: number[]) => number | undefined {
    return (...parameters) => {
      const { gas } = this.host;
      gas.remaining = this.#readGas();
      gas.charge(PRICES.host.crossing);
      const result = serve(this, ...parameters);
      this.#writeGas(gas.remaining);
      return result;
    };
  }
}

function errorOfFault(fault: unknown, trace?: string): IndentureError {
  switch (fault) {
    case Fault.unreachable:
      return new Halt(
        "CONTRACT_TRAPPED",
        "trapped: it reached an unreachable instruction, as a panic or abort does.",
        trace,
      );
    case Fault.stackOverflow:
      return new Halt("STACK_OVERFLOW", "overflowed the stack: its calls are nested too deeply.", trace);
    case Fault.outOfMemory:
      return new Halt(
        "OUT_OF_MEMORY",
        `needs more than ${(SANDBOX_LIMITS.memoryPages * PAGE_BYTES) / MIB} MiB of memory.`,
        trace,
      );
    case Fault.memoryRefused:
      return new IndentureError(
        "VERIFIER_FAULT",
        "This machine could not give a contract the memory that it is entitled to.",
      );
    default:
      // Engines word these differently, so the verdict does not say which it was.
      return new Halt(
        "CONTRACT_TRAPPED",
        "trapped: it made an access outside memory, a division by zero, an integer overflow or a bad indirect call.",
        trace,
      );
  }
}
