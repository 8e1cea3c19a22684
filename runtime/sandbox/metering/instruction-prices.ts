import { itemAt } from "../../errors.ts";
import { PRICES } from "../../profile/prices.ts";
import type { FunctionType, WasmModule } from "../wasm/module.ts";
import { classOf, OPCODE_COUNT, Op } from "../wasm/opcodes.ts";
import type { ValidFunction } from "../wasm/validate-function.ts";
import { WasmReader } from "../wasm/wasm-reader.ts";

const OPCODE_PRICES = Array.from(
  { length: OPCODE_COUNT },
  (_, opcode) => PRICES.instruction[classOf(opcode)],
);

/**
 * What each instruction of a function costs. The first also pays for the call's locals and results. A branch may
 * have to move every value that it carries, so the instruction that it lands on pays for those.
 */
export function instructionPrices(code: ValidFunction, module: WasmModule): number[] {
  const open: (FunctionType | undefined)[] = [];
  let arrival = code.locals.length * PRICES.local + carryPrice(code.type.results);
  return code.opcodes.map((opcode, position) => {
    const price = arrival + itemAt(OPCODE_PRICES, opcode);
    arrival = 0;
    if (opcode === Op.block || opcode === Op.loop || opcode === Op.if) {
      const type = namedBlockType(code, position, module);
      open.push(type);
      if (opcode === Op.loop) arrival = carryPrice(type?.parameters);
    } else if (opcode === Op.end) {
      arrival = carryPrice(open.pop()?.results);
    }
    return price;
  });
}

/** A single value travels in a register. */
function carryPrice(values: readonly unknown[] = []): number {
  return values.length > 1 ? values.length * PRICES.local : 0;
}

/** The short forms, which carry at most one value, read as negative indices. */
function namedBlockType(code: ValidFunction, position: number, module: WasmModule): FunctionType | undefined {
  const reader = new WasmReader(code.body);
  reader.position = itemAt(code.offsets, position) + 1;
  const index = reader.signed(33);
  return index < 0 ? undefined : module.types[index];
}
