/** Element and data segments, and the constant expressions that place them. */
import { MODULE_LIMITS, PAGE_BYTES } from "../../profile/limits.ts";
import {
  type DataSegment,
  F32,
  F64,
  FUNCREF,
  I32,
  I64,
  NULL_FUNCTION,
  type ValueType,
  type WasmModule,
} from "./module.ts";
import { Op } from "./opcodes.ts";
import type { WasmReader } from "./wasm-reader.ts";

const CONSTANTS: Readonly<Record<number, ValueType>> = {
  [Op.i32Const]: I32,
  [Op.i64Const]: I64,
  [Op.f32Const]: F32,
  [Op.f64Const]: F64,
};

/** The bits of an element segment's first number. */
const NOT_ACTIVE = 1;
const NAMES_TABLE = 2;
const HOLDS_EXPRESSIONS = 4;

/** Reads a `const` instruction's immediate. Only an i32's value is of use, so the others give 0. */
export function readImmediate(reader: WasmReader, type: ValueType): number {
  if (type === I32) return reader.signed(32);
  if (type === I64) reader.signed(64);
  else reader.take(type === F32 ? 4 : 8);
  return 0;
}

export function constantTypeOf(opcode: number): ValueType | undefined {
  return CONSTANTS[opcode];
}

/** No global can be imported, so a constant expression is one `const`. */
export function readConstant(reader: WasmReader, type: ValueType): number {
  const opcode = reader.byte();
  if (opcode === Op.globalGet) reader.refuse("extended constant expressions", "global.get");
  if (constantTypeOf(opcode) !== type)
    reader.refuse("invalid", "a constant expression is not a constant of its type");
  const value = readImmediate(reader, type);
  if (reader.byte() !== Op.end) reader.refuse("extended constant expressions", "more than one instruction");
  return value;
}

export function readElements(reader: WasmReader, module: WasmModule): void {
  let total = 0;
  reader.vector(MODULE_LIMITS.elementSegments, "element segments", () => {
    const flags = reader.u32();
    if (flags > 7) reader.refuse("malformed", "an element segment has unknown flags");
    const offset = flags & NOT_ACTIVE ? null : readOffset(reader, flags & NAMES_TABLE, module.table, "table");
    if (flags & (NOT_ACTIVE | NAMES_TABLE)) {
      const kind = reader.byte();
      if (kind !== (flags & HOLDS_EXPRESSIONS ? FUNCREF : 0)) reader.refuseType(kind);
    }
    const functions = reader.vector(MODULE_LIMITS.tableElements, "elements in one segment", () =>
      flags & HOLDS_EXPRESSIONS
        ? readFunctionExpression(reader, module)
        : reader.index(module.functions.length, "function"),
    );
    total = reader.limited(
      total + functions.length,
      MODULE_LIMITS.segmentElements,
      "elements in its segments",
    );
    if (offset === null) return;
    if (offset + functions.length > (module.table?.min ?? 0)) {
      reader.refuse("uninstantiable", "an element segment does not fit in the table");
    }
    module.elements.push({ offset, functions });
  });
}

export function readData(reader: WasmReader, module: WasmModule): void {
  module.data = reader.vector(MODULE_LIMITS.dataSegments, "data segments", (): DataSegment => {
    const flags = reader.u32();
    if (flags > 2) reader.refuse("malformed", "a data segment has unknown flags");
    const offset = flags === 1 ? null : readOffset(reader, flags, module.memory, "memory");
    const bytes = reader.take(reader.u32());
    if (offset !== null && offset + bytes.length > (module.memory?.min ?? 0) * PAGE_BYTES) {
      reader.refuse("uninstantiable", "a data segment does not fit in memory");
    }
    return { offset, bytes };
  });
}

function readOffset(reader: WasmReader, namesTarget: number, target: object | null, what: string): number {
  const index = namesTarget ? reader.u32() : 0;
  if (index > 0 || target === null) reader.refuse("invalid", `there is no ${what} ${index}`);
  return readConstant(reader, I32) >>> 0;
}

function readFunctionExpression(reader: WasmReader, module: WasmModule): number {
  const opcode = reader.byte();
  if (opcode === Op.globalGet) reader.refuse("extended constant expressions", "global.get");
  const index = opcode === Op.refFunc ? reader.index(module.functions.length, "function") : NULL_FUNCTION;
  const isFunction = opcode === Op.refFunc || (opcode === Op.refNull && reader.byte() === FUNCREF);
  if (!isFunction || reader.byte() !== Op.end)
    reader.refuse("invalid", "an element is neither a function nor null");
  return index;
}
