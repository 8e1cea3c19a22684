import { itemAt } from "../../../runtime/errors.ts";
import { I32 } from "../../../runtime/sandbox/wasm/module.ts";
import { Op } from "../../../runtime/sandbox/wasm/opcodes.ts";
import { Flag, type ValidFunction } from "../../../runtime/sandbox/wasm/validate-function.ts";
import type { WasmWriter } from "../../../runtime/sandbox/wasm/wasm-writer.ts";
import type { Site, SourceLine } from "./probe.ts";
import type { Origin } from "./wasm-origins.ts";
import { type Additions, ProbeOp, Registers } from "./wasm-registers.ts";

const OPENS_BLOCK: readonly number[] = [Op.loop, Op.if, Op.else, Op.brIf];
const LEAVES: readonly number[] = [Op.unreachable, Op.br, Op.brTable, Op.return];
const CALLS: readonly number[] = [Op.call, Op.callIndirect];

/** These carry the line of whatever came before them, or of a statement that may yet be skipped. */
const STRUCTURE: readonly number[] = [Op.block, Op.loop, Op.else, Op.end, Op.unreachable, Op.nop];

/** Counts each straight run of instructions, the other way out of each condition, and each refusal. */
export class SiteCounters {
  readonly sites: Site[] = [];
  /** One for each site. */
  readonly registers: Registers;
  readonly #condition: number;
  /** Those of the run that is being written, or null where no control can arrive. */
  #lines: SourceLine[] | null = null;
  #hasCalled = false;
  #openRefusal: number | undefined;

  constructor(additions: Additions) {
    this.registers = new Registers(additions);
    this.#condition = additions.global(I32);
  }

  /** Writes what goes ahead of an instruction. It must see each one, in order. */
  write(out: WasmWriter, code: ValidFunction, position: number, { line, refusal }: Origin): void {
    const opcode = itemAt(code.opcodes, position);
    // A refusal is counted ahead of its call, and taken back if the call returns.
    if (this.#openRefusal !== undefined) addTo(out.i64(-1), this.#openRefusal);
    this.#openRefusal = undefined;

    const previous = code.opcodes[position - 1];
    const isJoin = previous === Op.end && code.flags[position - 1] === Flag.join;
    if (previous === undefined || isJoin || OPENS_BLOCK.includes(previous)) this.#startRun(out);
    else if (LEAVES.includes(previous)) this.#lines = null;
    if (this.#lines === null) return;
    if (line !== null && !STRUCTURE.includes(opcode)) this.#addLine(out, line);

    if (opcode === Op.if || opcode === Op.select) this.#countCondition(out, false);
    else if (opcode === Op.brIf) this.#countCondition(out, true);
    else if (CALLS.includes(opcode)) {
      this.#hasCalled = true;
      if (refusal === null) return;
      this.#openRefusal = this.#addSite({ lines: [], refusal });
      addTo(out.i64(1), this.#openRefusal);
    }
  }

  #startRun(out: WasmWriter): void {
    this.#lines = [];
    this.#hasCalled = false;
    addTo(out.i64(1), this.#addSite({ lines: this.#lines, refusal: null }));
  }

  /** A call may never return, so the lines that follow one need a site of their own. */
  #addLine(out: WasmWriter, added: SourceLine): void {
    if (this.#lines?.some(({ file, line }) => line === added.line && file === added.file)) return;
    if (this.#hasCalled) this.#startRun(out);
    this.#lines?.push(added);
  }

  /** Counts the times that the condition on the stack has this outcome, and leaves it there. */
  #countCondition(out: WasmWriter, outcome: boolean): void {
    out.op(Op.globalSet, this.#condition).op(Op.globalGet, this.#condition).byte(ProbeOp.i32Eqz);
    if (outcome) out.byte(ProbeOp.i32Eqz);
    addTo(out.byte(Op.i64ExtendI32U), this.#addSite({ lines: [], refusal: null }));
    out.op(Op.globalGet, this.#condition);
  }

  #addSite(site: Site): number {
    this.sites.push(site);
    return this.registers.add();
  }
}

function addTo(out: WasmWriter, global: number): void {
  out.op(Op.globalGet, global).byte(Op.i64Add).op(Op.globalSet, global);
}
