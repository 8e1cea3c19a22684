/** The profile's own list of instructions. Whatever is not here is refused, whatever the engine supports. */
import { F32, F64, I32, I64, type ValueType } from "./module.ts";
import type { Feature } from "./refusal.ts";

/** Instructions behind the prefix byte 0xfc are numbered from here. */
export const PREFIXED = 0x100;
export const PREFIX_BYTE = 0xfc;
export const EMPTY_BLOCK = 0x40;

/** The instructions that some code names. The rest are known only by their entry in `NUMERIC` or `ACCESSES`. */
export const Op = {
  unreachable: 0x00,
  nop: 0x01,
  block: 0x02,
  loop: 0x03,
  if: 0x04,
  else: 0x05,
  end: 0x0b,
  br: 0x0c,
  brIf: 0x0d,
  brTable: 0x0e,
  return: 0x0f,
  call: 0x10,
  callIndirect: 0x11,
  drop: 0x1a,
  select: 0x1b,
  localGet: 0x20,
  localSet: 0x21,
  localTee: 0x22,
  globalGet: 0x23,
  globalSet: 0x24,
  memorySize: 0x3f,
  memoryGrow: 0x40,
  i32Const: 0x41,
  i64Const: 0x42,
  f32Const: 0x43,
  f64Const: 0x44,
  i32Eq: 0x46,
  i32LtS: 0x48,
  i64Eqz: 0x50,
  i64LtS: 0x53,
  i64GtU: 0x56,
  f32Ne: 0x5c,
  f64Ne: 0x62,
  i32Sub: 0x6b,
  i64Add: 0x7c,
  i64Sub: 0x7d,
  i64Mul: 0x7e,
  i64DivU: 0x80,
  i64And: 0x83,
  i64Or: 0x84,
  i64ExtendI32U: 0xad,
  i64TruncF64S: 0xb0,
  f64ConvertI64S: 0xb9,
  i32ReinterpretF32: 0xbc,
  i64ReinterpretF64: 0xbd,
  f32ReinterpretI32: 0xbe,
  f64ReinterpretI64: 0xbf,
  refNull: 0xd0,
  refFunc: 0xd2,
  memoryInit: PREFIXED + 8,
  dataDrop: PREFIXED + 9,
  memoryCopy: PREFIXED + 10,
  memoryFill: PREFIXED + 11,
} as const;

/** Instructions that take much the same time. The profile gives each class its price. */
export type InstructionClass =
  | "structure"
  | "plain"
  | "multiply"
  | "divide"
  | "float"
  | "floatDivide"
  | "convert"
  | "load"
  | "store"
  | "branch"
  | "branchTable"
  | "call"
  | "callIndirect"
  | "bulk"
  | "grow";

/**
 * How an instruction treats NaNs. `keeps`: an operand's bits reach the result. `ignores`: all NaNs act alike.
 * `makes`: all NaNs act alike, and the bits of a NaN result are up to the engine.
 */
type NanRole = "keeps" | "ignores" | "makes";

export interface NumericInstruction {
  readonly operands: readonly ValueType[];
  readonly result: ValueType;
  readonly class: InstructionClass;
  readonly nan: NanRole;
  readonly traps: boolean;
}

type Row = readonly [
  first: number,
  last: number,
  operands: ValueType[],
  result: ValueType,
  InstructionClass,
  NanRole?,
  "traps"?,
];

// biome-ignore format: a table reads best with one row a line
const ROWS: readonly Row[] = [
  [0x45, 0x45, [I32], I32, "plain"], // eqz
  [0x46, 0x4f, [I32, I32], I32, "plain"], // comparisons
  [0x50, 0x50, [I64], I32, "plain"],
  [0x51, 0x5a, [I64, I64], I32, "plain"],
  [0x5b, 0x60, [F32, F32], I32, "float", "ignores"],
  [0x61, 0x66, [F64, F64], I32, "float", "ignores"],
  [0x67, 0x69, [I32], I32, "plain"], // clz, ctz, popcnt
  [0x6a, 0x6b, [I32, I32], I32, "plain"], // add, sub
  [0x6c, 0x6c, [I32, I32], I32, "multiply"],
  [0x6d, 0x70, [I32, I32], I32, "divide", "keeps", "traps"],
  [0x71, 0x78, [I32, I32], I32, "plain"], // logic, shifts, rotations
  [0x79, 0x7b, [I64], I64, "plain"],
  [0x7c, 0x7d, [I64, I64], I64, "plain"],
  [0x7e, 0x7e, [I64, I64], I64, "multiply"],
  [0x7f, 0x82, [I64, I64], I64, "divide", "keeps", "traps"],
  [0x83, 0x8a, [I64, I64], I64, "plain"],
  [0x8b, 0x8c, [F32], F32, "float"], // abs, neg
  [0x8d, 0x90, [F32], F32, "float", "makes"], // ceil, floor, trunc, nearest
  [0x91, 0x91, [F32], F32, "floatDivide", "makes"], // sqrt
  [0x92, 0x94, [F32, F32], F32, "float", "makes"], // add, sub, mul
  [0x95, 0x95, [F32, F32], F32, "floatDivide", "makes"],
  [0x96, 0x97, [F32, F32], F32, "convert", "makes"], // min, max: they branch, as conversions do
  [0x98, 0x98, [F32, F32], F32, "float"], // copysign
  [0x99, 0x9a, [F64], F64, "float"],
  [0x9b, 0x9e, [F64], F64, "float", "makes"],
  [0x9f, 0x9f, [F64], F64, "floatDivide", "makes"],
  [0xa0, 0xa2, [F64, F64], F64, "float", "makes"],
  [0xa3, 0xa3, [F64, F64], F64, "floatDivide", "makes"],
  [0xa4, 0xa5, [F64, F64], F64, "convert", "makes"],
  [0xa6, 0xa6, [F64, F64], F64, "float"],
  [0xa7, 0xa7, [I64], I32, "plain"], // wrap
  [0xa8, 0xa9, [F32], I32, "convert", "ignores", "traps"], // trunc
  [0xaa, 0xab, [F64], I32, "convert", "ignores", "traps"],
  [0xac, 0xad, [I32], I64, "plain"], // extend
  [0xae, 0xaf, [F32], I64, "convert", "ignores", "traps"],
  [0xb0, 0xb1, [F64], I64, "convert", "ignores", "traps"],
  [0xb2, 0xb3, [I32], F32, "convert"],
  [0xb4, 0xb5, [I64], F32, "convert"],
  [0xb6, 0xb6, [F64], F32, "convert", "makes"], // demote
  [0xb7, 0xb8, [I32], F64, "convert"],
  [0xb9, 0xba, [I64], F64, "convert"],
  [0xbb, 0xbb, [F32], F64, "convert", "makes"], // promote
  [0xbc, 0xbc, [F32], I32, "float"], // reinterpret
  [0xbd, 0xbd, [F64], I64, "float"],
  [0xbe, 0xbe, [I32], F32, "float"],
  [0xbf, 0xbf, [I64], F64, "float"],
  [0xc0, 0xc1, [I32], I32, "plain"], // sign extension
  [0xc2, 0xc4, [I64], I64, "plain"],
  [PREFIXED + 0, PREFIXED + 1, [F32], I32, "convert", "ignores"], // trunc_sat
  [PREFIXED + 2, PREFIXED + 3, [F64], I32, "convert", "ignores"],
  [PREFIXED + 4, PREFIXED + 5, [F32], I64, "convert", "ignores"],
  [PREFIXED + 6, PREFIXED + 7, [F64], I64, "convert", "ignores"],
];

export const OPCODE_COUNT = Op.memoryFill + 1;

/** By opcode: the instructions that only turn operands into one result. */
export const NUMERIC: readonly (NumericInstruction | undefined)[] = Array.from(
  { length: OPCODE_COUNT },
  (_, opcode) => {
    const row = ROWS.find(([first, last]) => opcode >= first && opcode <= last);
    return (
      row && {
        operands: row[2],
        result: row[3],
        class: row[4],
        nan: row[5] ?? "keeps",
        traps: row[6] === "traps",
      }
    );
  },
);

export interface MemoryAccess {
  readonly class: "load" | "store";
  readonly type: ValueType;
  /** The base-2 logarithm of the bytes accessed, which is the greatest alignment allowed. */
  readonly sizeLog2: number;
}

const FIRST_LOAD = 0x28;
const FIRST_STORE = 0x36;
// biome-ignore format: loads, then stores
const ACCESS_ROWS: readonly (readonly [ValueType, number])[] = [
  [I32, 2], [I64, 3], [F32, 2], [F64, 3], [I32, 0], [I32, 0], [I32, 1], [I32, 1], [I64, 0], [I64, 0], [I64, 1], [I64, 1], [I64, 2], [I64, 2],
  [I32, 2], [I64, 3], [F32, 2], [F64, 3], [I32, 0], [I32, 1], [I64, 0], [I64, 1], [I64, 2],
];

/** By opcode: loads and stores. */
export const ACCESSES: readonly (MemoryAccess | undefined)[] = Array.from(
  { length: OPCODE_COUNT },
  (_, opcode) => {
    const row = ACCESS_ROWS[opcode - FIRST_LOAD];
    return row && { class: opcode < FIRST_STORE ? "load" : "store", type: row[0], sizeLog2: row[1] };
  },
);

const OTHER_CLASSES: Readonly<Record<number, InstructionClass>> = {
  [Op.block]: "structure",
  [Op.loop]: "branch",
  [Op.else]: "structure",
  [Op.end]: "structure",
  [Op.if]: "branch",
  [Op.brIf]: "branch",
  [Op.brTable]: "branchTable",
  [Op.call]: "call",
  [Op.callIndirect]: "callIndirect",
  [Op.memoryGrow]: "grow",
  [Op.memoryInit]: "bulk",
  [Op.memoryCopy]: "bulk",
  [Op.memoryFill]: "bulk",
};

export function classOf(opcode: number): InstructionClass {
  return NUMERIC[opcode]?.class ?? ACCESSES[opcode]?.class ?? OTHER_CLASSES[opcode] ?? "plain";
}

const REFUSED: readonly (readonly [first: number, last: number, Feature])[] = [
  [0x06, 0x0a, "exceptions"],
  [0x12, 0x13, "tail calls"],
  [0x14, 0x15, "garbage collection"],
  [0x18, 0x19, "exceptions"],
  [0x1c, 0x1c, "reference types"],
  [0x1f, 0x1f, "exceptions"],
  [0x25, 0x25, "reference types"],
  [0x26, 0x26, "table changes"],
  [0xd0, 0xd2, "reference types"],
  [0xd3, 0xd6, "garbage collection"],
  [0xfb, 0xfb, "garbage collection"],
  [0xfd, 0xfd, "SIMD"],
  [0xfe, 0xfe, "threads"],
  [PREFIXED + 12, PREFIXED + 15, "table changes"],
  [PREFIXED + 16, PREFIXED + 16, "reference types"],
  [PREFIXED + 17, PREFIXED + 17, "table changes"],
];

/** The proposal that an opcode outside the profile belongs to, if any does. */
export function featureOf(opcode: number): Feature | undefined {
  return REFUSED.find(([first, last]) => opcode >= first && opcode <= last)?.[2];
}
