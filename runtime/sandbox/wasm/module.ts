/** A decoded module. It can describe only what the profile allows. */

export const I32 = 0x7f;
export const I64 = 0x7e;
export const F32 = 0x7d;
export const F64 = 0x7c;
export const FUNCREF = 0x70;

export type ValueType = typeof I32 | typeof I64 | typeof F32 | typeof F64;

export const TYPE_NAMES: Readonly<Record<ValueType, string>> = {
  [I32]: "i32",
  [I64]: "i64",
  [F32]: "f32",
  [F64]: "f64",
};

export const MAGIC_AND_VERSION = [0x00, 0x61, 0x73, 0x6d, 0x01, 0x00, 0x00, 0x00];

export const Section = {
  custom: 0,
  type: 1,
  import: 2,
  function: 3,
  table: 4,
  memory: 5,
  global: 6,
  export: 7,
  start: 8,
  element: 9,
  code: 10,
  data: 11,
  dataCount: 12,
  tag: 13,
} as const;

export const ExternalKind = { function: 0, table: 1, memory: 2, global: 3, tag: 4 } as const;

/** The most pages that a 32-bit memory can have, and so its maximum where it names none. */
export const ADDRESSABLE_PAGES = 65_536;

/** In an element segment, an empty table slot. */
export const NULL_FUNCTION = -1;

export interface FunctionType {
  readonly parameters: readonly ValueType[];
  readonly results: readonly ValueType[];
}

export interface Limits {
  readonly min: number;
  readonly max: number | null;
}

export interface FunctionImport {
  readonly module: string;
  readonly name: string;
}

export interface Global {
  readonly type: ValueType;
  readonly mutable: boolean;
  /** One `const` instruction, and `end`. */
  readonly initializer: Uint8Array;
}

export interface Export {
  readonly name: string;
  readonly kind: number;
  readonly index: number;
}

/** Only active segments are kept: the instructions that could use another are refused. */
export interface ElementSegment {
  readonly offset: number;
  readonly functions: readonly number[];
}

export interface DataSegment {
  /** Null for a passive segment. */
  readonly offset: number | null;
  readonly bytes: Uint8Array;
}

export interface WasmModule {
  types: FunctionType[];
  imports: FunctionImport[];
  /** The type index of every function: imported ones first. */
  functions: number[];
  table: Limits | null;
  memory: Limits | null;
  memoryIsImported: boolean;
  globals: Global[];
  exports: Export[];
  start: number | null;
  elements: ElementSegment[];
  dataCount: number | null;
  /** Each defined function's locals and instructions, still undecoded. */
  bodies: Uint8Array[];
  data: DataSegment[];
  /** The contents of the `name` section, which only messages use. */
  names: Uint8Array | null;
}

export function describeType({ parameters, results }: FunctionType): string {
  const list = (types: readonly ValueType[]): string => types.map((type) => TYPE_NAMES[type]).join(" ");
  return `(${list(parameters)}) -> (${list(results)})`;
}
