import { itemAt } from "../../errors.ts";
import { MODULE_LIMITS } from "../../profile/limits.ts";
import { typeOfFunction } from "./decode-module.ts";
import { constantTypeOf, readImmediate } from "./decode-segments.ts";
import { describeFunction } from "./function-names.ts";
import { type FunctionType, I32, type ValueType, type WasmModule } from "./module.ts";
import {
  ACCESSES,
  EMPTY_BLOCK,
  featureOf,
  type MemoryAccess,
  NUMERIC,
  type NumericInstruction,
  Op,
  PREFIX_BYTE,
  PREFIXED,
} from "./opcodes.ts";
import { NO_PRODUCER, TypeStack, UNKNOWN } from "./type-stack.ts";
import { WasmReader } from "./wasm-reader.ts";

export const Flag = {
  /** On an `end`: control can arrive here other than from the instruction before. */
  join: 1,
  /** The instruction can make a NaN whose bits something may see. */
  visibleNan: 2,
} as const;

/** A function that has been validated, as parallel lists with one entry for each instruction. */
export interface ValidFunction {
  readonly index: number;
  readonly type: FunctionType;
  /** Parameters, then locals. */
  readonly locals: readonly ValueType[];
  readonly body: Uint8Array;
  readonly opcodes: readonly number[];
  /** Where each instruction starts in `body`. */
  readonly offsets: readonly number[];
  /** The index that the instruction names (a local, function, type, segment and so on), or 0. */
  readonly immediates: readonly number[];
  readonly flags: readonly number[];
  readonly maxOperands: number;
  /**
   * What compiling costs beyond the size in bytes. At each branch and join a compiler goes through every local
   * and operand, and at each call through every argument and result; this is the count of those visits.
   */
  readonly compileWork: number;
}

const NO_TYPES: FunctionType = { parameters: [], results: [] };
const BULK_OPERANDS: readonly ValueType[] = [I32, I32, I32];

/** Validates one body (WebAssembly 2.0 §3.3) against the profile. Throws `ModuleRefusal`. */
export function validateFunction(module: WasmModule, index: number, workSoFar: number): ValidFunction {
  return new FunctionValidator(module, index, workSoFar).run();
}

class FunctionValidator {
  readonly #module: WasmModule;
  readonly #index: number;
  readonly #type: FunctionType;
  readonly #reader: WasmReader;
  readonly #stack: TypeStack;
  readonly #locals: ValueType[];
  readonly #flags: number[] = [];
  readonly #workAllowed: number;
  #work = 0;

  constructor(module: WasmModule, index: number, workSoFar: number) {
    this.#module = module;
    this.#index = index;
    this.#type = typeOfFunction(module, index);
    this.#reader = new WasmReader(itemAt(module.bodies, index - module.imports.length), () =>
      describeFunction(module, index),
    );
    this.#stack = new TypeStack(this.#reader, this.#type.results);
    this.#locals = [...this.#type.parameters];
    this.#workAllowed = MODULE_LIMITS.compileWork - workSoFar;
  }

  run(): ValidFunction {
    const reader = this.#reader;
    reader.limited(reader.bytes.length, MODULE_LIMITS.functionBytes, "bytes");
    this.#readLocals();
    const opcodes: number[] = [];
    const offsets: number[] = [];
    const immediates: number[] = [];
    while (this.#stack.depth > 0) {
      offsets.push(reader.position);
      const first = reader.byte();
      const opcode = first === PREFIX_BYTE ? PREFIXED + reader.u32() : first;
      opcodes.push(opcode);
      this.#flags.push(0);
      immediates.push(this.#instruction(opcode) ?? 0);
    }
    if (!reader.done) reader.refuse("malformed", "bytes follow the end of its body");
    return {
      index: this.#index,
      type: this.#type,
      locals: this.#locals,
      body: reader.bytes,
      opcodes,
      offsets,
      immediates,
      flags: this.#flags,
      maxOperands: this.#stack.maxHeight,
      compileWork: this.#work,
    };
  }

  #readLocals(): void {
    const reader = this.#reader;
    for (let groups = reader.u32(); groups > 0; groups--) {
      const total = reader.limited(
        this.#locals.length + reader.u32(),
        MODULE_LIMITS.locals,
        "parameters and locals",
      );
      const type = reader.valueType();
      while (this.#locals.length < total) this.#locals.push(type);
    }
  }

  /** Checks one instruction, and returns the index that it names. */
  #instruction(opcode: number): number | undefined {
    const numeric = NUMERIC[opcode];
    if (numeric !== undefined) return this.#numeric(numeric);
    const access = ACCESSES[opcode];
    if (access !== undefined) return this.#access(access);
    if (opcode >= Op.localGet && opcode <= Op.globalSet) return this.#variable(opcode);
    if (opcode <= Op.select) return this.#control(opcode);
    const constant = constantTypeOf(opcode);
    if (constant === undefined) return this.#memory(opcode);
    this.#stack.push(constant);
    return readImmediate(this.#reader, constant);
  }

  #numeric({ operands, result, nan }: NumericInstruction): undefined {
    const stack = this.#stack;
    for (let index = operands.length - 1; index >= 0; index--) {
      stack.pop(operands[index]);
      // A NaN that goes straight into an instruction blind to its bits need not be made canonical.
      if (nan !== "keeps" && stack.lastProducer !== NO_PRODUCER) this.#flags[stack.lastProducer] = 0;
    }
    const position = this.#flags.length - 1;
    if (nan === "makes") this.#flags[position] = Flag.visibleNan;
    stack.push(result, position);
  }

  #access(access: MemoryAccess): undefined {
    const alignment = this.#reader.u32();
    if (alignment >> 6 === 1) this.#reader.refuse("several memories", "an access that names a memory");
    this.#reader.u32();
    this.#needMemory();
    if (alignment > access.sizeLog2)
      this.#reader.refuse("invalid", "an access claims more than its natural alignment");
    if (access.class === "store") this.#stack.pop(access.type);
    this.#stack.pop(I32);
    if (access.class === "load") this.#stack.push(access.type);
  }

  #variable(opcode: number): number {
    const { globals } = this.#module;
    const isLocal = opcode <= Op.localTee;
    const index = isLocal
      ? this.#reader.index(this.#locals.length, "local")
      : this.#reader.index(globals.length, "global");
    const type = isLocal ? itemAt(this.#locals, index) : itemAt(globals, index).type;
    if (opcode === Op.globalSet && !itemAt(globals, index).mutable)
      this.#reader.refuse("invalid", `global ${index} is constant`);
    if (opcode !== Op.localGet && opcode !== Op.globalGet) this.#stack.pop(type);
    if (opcode !== Op.localSet && opcode !== Op.globalSet) this.#stack.push(type);
    return index;
  }

  #control(opcode: number): number | undefined {
    switch (opcode) {
      case Op.nop:
        return undefined;
      case Op.unreachable:
        return this.#leave([]);
      case Op.return:
        return this.#leave(this.#type.results);
      case Op.block:
      case Op.loop:
      case Op.if:
        return this.#open(opcode);
      case Op.else:
      case Op.end:
        return this.#close(opcode);
      case Op.br:
      case Op.brIf:
        return this.#branch(opcode);
      case Op.brTable:
        return this.#branchTable();
      case Op.call:
      case Op.callIndirect:
        return this.#call(opcode);
      case Op.drop:
        this.#stack.pop();
        return undefined;
      case Op.select:
        return this.#select();
      default:
        return this.#refuseOpcode(opcode);
    }
  }

  #leave(carried: readonly ValueType[]): undefined {
    this.#addWork(carried.length);
    this.#stack.popAll(carried);
    this.#stack.markUnreachable();
  }

  #open(opcode: number): undefined {
    const type = this.#blockType();
    this.#addEdge(type.parameters.length);
    if (opcode === Op.if) this.#stack.pop(I32);
    this.#stack.popAll(type.parameters);
    this.#stack.open(opcode, type);
  }

  #blockType(): FunctionType {
    const reader = this.#reader;
    if (reader.peek() === EMPTY_BLOCK) {
      reader.byte();
      return NO_TYPES;
    }
    if (reader.peek() >> 6 === 1) return { parameters: [], results: [reader.valueType()] };
    const index = reader.signed(33);
    return this.#module.types[index] ?? reader.refuse("invalid", `there is no type ${index}`);
  }

  #close(opcode: number): undefined {
    const stack = this.#stack;
    const frame = stack.close();
    this.#addEdge(frame.type.parameters.length + frame.type.results.length);
    if (opcode === Op.else && frame.opcode !== Op.if) this.#reader.refuse("malformed", "an else has no if");
    if (frame.opcode === Op.if) stack.open(Op.else, frame.type);
    if (opcode === Op.else) return;
    // An `if` that has no `else` is checked as if it had an empty one.
    if (frame.opcode === Op.if) stack.close();
    const isJoin = frame.opcode === Op.block ? frame.targeted : frame.opcode !== Op.loop;
    if (isJoin) this.#flags[this.#flags.length - 1] = Flag.join;
    if (stack.depth > 0) stack.pushAll(frame.type.results);
  }

  #branch(opcode: number): number {
    const label = this.#reader.u32();
    const carried = this.#stack.target(label);
    this.#addEdge(carried.length);
    if (opcode === Op.brIf) this.#stack.pop(I32);
    this.#stack.popAll(carried);
    if (opcode === Op.brIf) this.#stack.pushAll(carried);
    else this.#stack.markUnreachable();
    return label;
  }

  #branchTable(): undefined {
    const reader = this.#reader;
    const labels = new Set(
      reader.vector(MODULE_LIMITS.branchTableTargets, "targets in one br_table", () => reader.u32()),
    );
    const carried = this.#stack.target(reader.u32());
    this.#stack.pop(I32);
    for (const label of labels) {
      const types = this.#stack.target(label);
      if (types.length !== carried.length)
        reader.refuse("invalid", "the targets of a br_table differ in arity");
      this.#addEdge(types.length);
      this.#stack.peekAll(types);
    }
    this.#addEdge(0);
    this.#leave(carried);
  }

  #call(opcode: number): number {
    const reader = this.#reader;
    const module = this.#module;
    const direct = opcode === Op.call;
    const index = direct
      ? reader.index(module.functions.length, "function")
      : reader.index(module.types.length, "type");
    if (!direct) {
      reader.index(module.table === null ? 0 : 1, "table");
      this.#stack.pop(I32);
    }
    const { parameters, results } = direct ? typeOfFunction(module, index) : itemAt(module.types, index);
    this.#addEdge(parameters.length + results.length);
    this.#stack.popAll(parameters);
    this.#stack.pushAll(results);
    return index;
  }

  #select(): undefined {
    this.#stack.pop(I32);
    const second = this.#stack.pop();
    const first = this.#stack.pop(second);
    this.#stack.push(first === UNKNOWN ? second : first);
  }

  #memory(opcode: number): number | undefined {
    switch (opcode) {
      case Op.memorySize:
      case Op.memoryGrow:
        this.#memoryIndex();
        if (opcode === Op.memoryGrow) this.#stack.pop(I32);
        this.#stack.push(I32);
        return undefined;
      case Op.dataDrop:
        return this.#dataIndex();
      case Op.memoryInit:
      case Op.memoryCopy:
      case Op.memoryFill: {
        const segment = opcode === Op.memoryInit ? this.#dataIndex() : undefined;
        if (opcode === Op.memoryCopy) this.#memoryIndex();
        this.#memoryIndex();
        this.#addEdge(BULK_OPERANDS.length);
        this.#stack.popAll(BULK_OPERANDS);
        return segment;
      }
      default:
        return this.#refuseOpcode(opcode);
    }
  }

  #dataIndex(): number {
    const count =
      this.#module.dataCount ??
      this.#reader.refuse("malformed", "it names a data segment, and the module has no data count");
    return this.#reader.index(count, "data segment");
  }

  #memoryIndex(): void {
    if (this.#reader.byte() !== 0)
      this.#reader.refuse("several memories", "an instruction that names a memory");
    this.#needMemory();
  }

  #needMemory(): void {
    if (this.#module.memory === null)
      this.#reader.refuse("invalid", "it uses memory, and the module has none");
  }

  #addEdge(values: number): void {
    this.#addWork(this.#locals.length + this.#stack.height + values);
  }

  #addWork(visits: number): void {
    this.#work += visits;
    if (this.#work <= this.#workAllowed) return;
    this.#reader.refuse(
      "over a limit",
      `locals and operands times branches pass ${MODULE_LIMITS.compileWork} over the module`,
    );
  }

  #refuseOpcode(opcode: number): never {
    const name = opcode >= PREFIXED ? `opcode 0xfc ${opcode - PREFIXED}` : `opcode 0x${opcode.toString(16)}`;
    const feature = featureOf(opcode);
    return feature
      ? this.#reader.refuse(feature, name)
      : this.#reader.refuse("malformed", `${name} is unknown`);
  }
}
