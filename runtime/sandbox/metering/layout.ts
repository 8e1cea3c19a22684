/**
 * How a metered module is laid out.
 *
 * Gas and stack travel in registers: every function gains two last parameters, the gas and the stack weight that
 * remain, and one last result, the gas that remains. The stack needs no result, as each frame keeps its own copy.
 * A global holds the gas only where the host may look: at its boundary, and ahead of anything that can trap.
 *
 * Nothing is imported or renumbered. New types, functions and globals follow the original ones.
 */
import { F32, F64, type FunctionType, I32, I64, type ValueType, type WasmModule } from "../wasm/module.ts";

/** A module may not export a name that starts so. */
export const RESERVED_PREFIX = "indenture-meter:";

/** What a metered module exports besides the original's exports. */
export const MeterExport = {
  /** A mutable i64: the gas that remains. It is negative once gas has run out. */
  gas: `${RESERVED_PREFIX}gas`,
  /** Get and set that global as an f64. A call is several times as quick as the global's `value`. */
  readGas: `${RESERVED_PREFIX}read-gas`,
  writeGas: `${RESERVED_PREFIX}write-gas`,
  /** A mutable i32: a `Fault`. */
  fault: `${RESERVED_PREFIX}fault`,
  /** The start function, which instantiation no longer runs. */
  start: `${RESERVED_PREFIX}start`,
  /** Returns the bits of every mutable global. */
  save: `${RESERVED_PREFIX}save`,
  /** Takes what `save` returned, and clears the fault. */
  restore: `${RESERVED_PREFIX}restore`,
  memory: `${RESERVED_PREFIX}memory`,
} as const;

/** Why the module trapped, where its own code knows. */
export const Fault = { none: 0, unreachable: 1, stackOverflow: 2, outOfMemory: 3, memoryRefused: 4 } as const;

/** Bounds a stack that the guest keeps in linear memory: the global may not be set below the floor. */
export interface ShadowStack {
  readonly global: number;
  readonly floor: number;
}

/** The functions that metering adds, in order. Thunks for the imports follow them, then entries for the exports. */
export const INTRINSICS = ["fail", "chargeBytes", "grow", "save", "restore", "readGas", "writeGas"] as const;

export type Intrinsic = (typeof INTRINSICS)[number];

export const SEGMENTS_PER_GLOBAL = 32;

/** The scratch locals that follow a metered function's own. */
export const SCRATCH_TYPES: readonly ValueType[] = [I32, F32, F64];

export class Layout {
  readonly module: WasmModule;
  readonly shadowStack: ShadowStack | undefined;
  readonly types: FunctionType[];
  readonly gasGlobal: number;
  readonly faultGlobal: number;
  /** `data.drop` only sets a bit in these, so that restoring the globals undoes it. */
  readonly firstDroppedGlobal: number;
  readonly droppedGlobalCount: number;
  /** An empty passive segment, which `memory.init` reads in place of a dropped one. */
  readonly emptySegment: number;
  readonly #typeIndices = new Map<string, number>();
  readonly #meteredTypes: number[] = [];

  constructor(module: WasmModule, shadowStack: ShadowStack | undefined) {
    this.module = module;
    this.shadowStack = shadowStack;
    this.types = [...module.types];
    this.gasGlobal = module.globals.length;
    this.faultGlobal = this.gasGlobal + 1;
    this.firstDroppedGlobal = this.gasGlobal + 2;
    const hasPassive = module.data.some(({ offset }) => offset === null);
    this.droppedGlobalCount = hasPassive ? Math.ceil(module.data.length / SEGMENTS_PER_GLOBAL) : 0;
    this.emptySegment = module.data.length;
  }

  /** The index of a type, which is added if it is new. */
  typeIndex(parameters: readonly ValueType[], results: readonly ValueType[]): number {
    const key = `${parameters}>${results}`;
    const index = this.#typeIndices.get(key) ?? this.types.push({ parameters, results }) - 1;
    this.#typeIndices.set(key, index);
    return index;
  }

  /** The index of an original type's counterpart that carries gas and stack. */
  meteredType(original: number): number {
    const { parameters = [], results = [] } = this.module.types[original] ?? {};
    this.#meteredTypes[original] ??= this.typeIndex([...parameters, I64, I32], [...results, I64]);
    return this.#meteredTypes[original];
  }

  intrinsic(name: Intrinsic): number {
    return this.module.functions.length + INTRINSICS.indexOf(name);
  }

  /** What a call to a function, or its table slot, really names: an import is reached through its thunk. */
  callee(index: number): number {
    return index < this.module.imports.length
      ? this.module.functions.length + INTRINSICS.length + index
      : index;
  }
}
