/**
 * Reads a script's functions and calls out of QuickJS's memory, for development tools. Nothing runs in the guest,
 * so it costs no gas. The offsets are those of quickjs.c's structures in the one binary that the profile pins.
 */

const CONTEXT = { runtime: 16 };
const RUNTIME = { atoms: 56, frame: 148 };
const FRAME = { caller: 0, function: 8, nextInstruction: 28 };
const OBJECT = { classId: 6, properties: 24, bytecode: 32 };
const BYTECODE = { code: 20, name: 28, file: 68, positionsLength: 76, positions: 80 };
const STRING = { length: 4, characters: 16 };
/** A function's second property is its `name`. */
const NAME_PROPERTY = { pointer: 8, tag: 12 };
const STRING_TAG = -7;
const BYTECODE_FUNCTION_CLASS = 13;

const MAX_FRAMES = 50;
const MAX_NAME_CHARACTERS = 200;

/** A place in a script. Both numbers count from 1. */
export interface ScriptPlace {
  /** The function's. Empty where it has none. */
  readonly name: string;
  readonly file: string;
  readonly line: number;
  readonly column: number;
}

/** The calls in progress, worded as in a script's own `error.stack`. It never throws. */
export function currentStack(memory: Buffer, context: number): string {
  const lines: string[] = [];
  try {
    let frame = memory.readUInt32LE(memory.readUInt32LE(context + CONTEXT.runtime) + RUNTIME.frame);
    for (let count = 0; frame !== 0 && count < MAX_FRAMES; count++) {
      const callee = memory.readUInt32LE(frame + FRAME.function);
      const at = placeIn(memory, context, callee, memory.readUInt32LE(frame + FRAME.nextInstruction));
      if (at !== undefined)
        lines.push(`    at ${at.name || "<anonymous>"} (${at.file}:${at.line}:${at.column})`);
      frame = memory.readUInt32LE(frame + FRAME.caller);
    }
  } catch {
    // The engine was stopped halfway through changing something. The frames before that one are sound.
  }
  return lines.join("\n");
}

/**
 * Where a function object is at, or where it starts unless an address in its code is given. Undefined for anything
 * but a plain function of a script.
 */
export function placeIn(
  memory: Buffer,
  context: number,
  object: number,
  address = 0,
): ScriptPlace | undefined {
  if (memory.readUInt16LE(object + OBJECT.classId) !== BYTECODE_FUNCTION_CLASS) return undefined;
  const bytecode = memory.readUInt32LE(object + OBJECT.bytecode);
  const field = (offset: number): number => memory.readUInt32LE(bytecode + offset);
  const start = field(BYTECODE.positions);
  const positions = memory.subarray(start, start + field(BYTECODE.positionsLength));
  return {
    name: atomText(memory, context, field(BYTECODE.name)) || assignedName(memory, object),
    file: atomText(memory, context, field(BYTECODE.file)),
    ...positionAt(positions, address - field(BYTECODE.code) - 1),
  };
}

/** A method or an arrow function is named only when it is made. */
function assignedName(memory: Buffer, object: number): string {
  const properties = memory.readUInt32LE(object + OBJECT.properties);
  if (memory.readInt32LE(properties + NAME_PROPERTY.tag) !== STRING_TAG) return "";
  return stringAt(memory, memory.readUInt32LE(properties + NAME_PROPERTY.pointer));
}

function atomText(memory: Buffer, context: number, atom: number): string {
  // The top bit marks a number.
  if (atom >= 2 ** 31) return String(atom - 2 ** 31);
  if (atom === 0) return "";
  const atoms = memory.readUInt32LE(memory.readUInt32LE(context + CONTEXT.runtime) + RUNTIME.atoms);
  return stringAt(memory, memory.readUInt32LE(atoms + 4 * atom));
}

function stringAt(memory: Buffer, string: number): string {
  const header = memory.readInt32LE(string + STRING.length);
  const length = Math.min(header & 0x7fff_ffff, MAX_NAME_CHARACTERS);
  const start = string + STRING.characters;
  return header < 0
    ? memory.toString("utf16le", start, start + 2 * length)
    : memory.toString("latin1", start, start + length);
}

/** The table holds the function's own position, then steps in code, line and column. One byte may hold the first two. */
function positionAt(table: Buffer, codeOffset: number): { line: number; column: number } {
  let next = 0;
  const unsigned = (): number => {
    let value = 0;
    for (let shift = 0, byte = 0x80; byte >= 0x80; shift += 7) {
      byte = table[next++] ?? 0;
      value |= (byte & 0x7f) << shift;
    }
    return value;
  };
  const signed = (): number => {
    const value = unsigned();
    return (value >>> 1) ^ -(value & 1);
  };
  const start = { line: unsigned() + 1, column: unsigned() + 1 };
  let position = start;
  for (let offset = 0; next < table.length; ) {
    const packed = (table[next++] ?? 0) - 1;
    offset += packed < 0 ? unsigned() : Math.floor(packed / 5);
    if (codeOffset < offset) break;
    const line = position.line + (packed < 0 ? signed() : (packed % 5) - 1);
    position = { line, column: position.column + signed() };
  }
  return position;
}
