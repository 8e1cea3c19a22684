import { itemAt } from "../../errors.ts";
import { MODULE_LIMITS } from "../../profile/limits.ts";
import { type FunctionType, TYPE_NAMES, type ValueType } from "./module.ts";
import { Op } from "./opcodes.ts";
import type { WasmReader } from "./wasm-reader.ts";

/** The type of an operand that unreachable code takes from an empty stack. It matches any. */
export const UNKNOWN = 0;
export const NO_PRODUCER = -1;

type Operand = ValueType | typeof UNKNOWN;

export interface ControlFrame {
  readonly opcode: number;
  readonly type: FunctionType;
  readonly height: number;
  unreachable: boolean;
  /** Whether a branch names this frame's label. */
  targeted: boolean;
}

/** The operand and control stacks of the specification's validation algorithm (WebAssembly 2.0, appendix 7.3). */
export class TypeStack {
  maxHeight = 0;
  /** The instruction that produced the operand popped last, where it is known. */
  lastProducer = NO_PRODUCER;
  readonly #reader: WasmReader;
  readonly #operands: Operand[] = [];
  readonly #producers: number[] = [];
  readonly #frames: ControlFrame[] = [];
  #top: ControlFrame;

  constructor(reader: WasmReader, results: readonly ValueType[]) {
    this.#reader = reader;
    this.#top = this.#newFrame(Op.block, { parameters: [], results });
  }

  get height(): number {
    return this.#operands.length;
  }

  get depth(): number {
    return this.#frames.length;
  }

  push(type: Operand, producer = NO_PRODUCER): void {
    this.#producers.push(producer);
    const height = this.#operands.push(type);
    if (height > this.maxHeight)
      this.maxHeight = this.#reader.limited(height, MODULE_LIMITS.operands, "operands at once");
  }

  pushAll(types: readonly Operand[]): void {
    for (const type of types) this.push(type);
  }

  pop(expected: Operand = UNKNOWN): Operand {
    if (this.#operands.length === this.#top.height) {
      this.lastProducer = NO_PRODUCER;
      return this.#top.unreachable
        ? UNKNOWN
        : this.#reader.refuse("invalid", "an instruction lacks an operand");
    }
    this.lastProducer = this.#producers.pop() ?? NO_PRODUCER;
    const found = this.#operands.pop() ?? UNKNOWN;
    if (found !== expected && found !== UNKNOWN && expected !== UNKNOWN) {
      this.#reader.refuse(
        "invalid",
        `an operand is ${TYPE_NAMES[found]} where ${TYPE_NAMES[expected]} is needed`,
      );
    }
    return found;
  }

  popAll(types: readonly ValueType[]): void {
    for (let index = types.length - 1; index >= 0; index--) this.pop(types[index]);
  }

  /** Checks the topmost operands, and leaves them as they are. */
  peekAll(types: readonly ValueType[]): void {
    this.pushAll(
      types
        .toReversed()
        .map((type) => this.pop(type))
        .reverse(),
    );
  }

  open(opcode: number, type: FunctionType): ControlFrame {
    // The function's own frame is not a level of nesting.
    this.#reader.limited(this.#frames.length, MODULE_LIMITS.nesting, "nested blocks");
    this.#top = this.#newFrame(opcode, type);
    this.pushAll(type.parameters);
    return this.#top;
  }

  close(): ControlFrame {
    const frame = this.#top;
    this.popAll(frame.type.results);
    if (this.#operands.length !== frame.height)
      this.#reader.refuse("invalid", "a block ends with operands left over");
    this.#frames.pop();
    this.#top = this.#frames.at(-1) ?? frame;
    return frame;
  }

  /** The types that a branch to a label carries. */
  target(label: number): readonly ValueType[] {
    if (label >= this.#frames.length) this.#reader.refuse("invalid", `there is no label ${label}`);
    const frame = itemAt(this.#frames, this.#frames.length - 1 - label);
    frame.targeted = true;
    return frame.opcode === Op.loop ? frame.type.parameters : frame.type.results;
  }

  markUnreachable(): void {
    this.#operands.length = this.#top.height;
    this.#producers.length = this.#top.height;
    this.#top.unreachable = true;
  }

  #newFrame(opcode: number, type: FunctionType): ControlFrame {
    const frame = { opcode, type, height: this.#operands.length, unreachable: false, targeted: false };
    this.#frames.push(frame);
    return frame;
  }
}
