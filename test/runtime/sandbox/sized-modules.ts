/** Contracts that reach a given size in one respect, for each limit on modules. */
import { MODULE_LIMITS } from "../../../runtime/profile/limits.ts";
import { meterModule } from "../../../runtime/sandbox/metering/meter-module.ts";
import { decodeModule } from "../../../runtime/sandbox/wasm/decode-module.ts";
import { encodeModule } from "../../../runtime/sandbox/wasm/encode-module.ts";
import { Op } from "../../../runtime/sandbox/wasm/opcodes.ts";
import { WasmWriter } from "../../../runtime/sandbox/wasm/wasm-writer.ts";
import { contractWat, wat } from "../../kit/code.ts";

/** What `contractWat` has already. */
const OWN = { types: 2, functions: 2, exports: 3, globals: 1, locals: 8 };

const withFields = (fields) => wat(contractWat("", { fields }));
const times = (count, write) => Array.from({ length: count }, (_, index) => write(index)).join("");

/** Splits a total into parts of at most `most`. */
const parts = (total, most) =>
  Array.from({ length: Math.ceil(total / most) }, (_, index) => Math.min(most, total - index * most));

/** Adds functions without parameters or results, from their bytes: as text, they would take long to parse. */
async function withBodies(bodies) {
  const module = decodeModule(await withFields(""));
  const type = module.types.push({ parameters: [], results: [] }) - 1;
  return encodeModule({
    ...module,
    functions: [...module.functions, ...bodies.map(() => type)],
    bodies: [...module.bodies, ...bodies],
  });
}

const body = (locals, code = []) =>
  new WasmWriter().byte(1).leb(locals).byte(0x7f).raw(code).byte(Op.end).finish();
const repeated = (count, bytes) => Buffer.alloc(count * bytes.length, Buffer.from(bytes));

export const SIZED_MODULES = {
  async sizeBytes(size) {
    const start = await withFields("");
    // A custom section: its id, a length of four bytes, and zeros, of which the first is an empty name.
    const length = size - start.length - 5;
    return Buffer.concat([start, new WasmWriter().byte(0).sized(new Uint8Array(length)).finish()]);
  },
  async types(count) {
    const module = decodeModule(await withFields(""));
    const added = Array(count - OWN.types).fill({ parameters: [], results: [] });
    return encodeModule({ ...module, types: [...module.types, ...added] });
  },
  functions: (count) => withBodies(Array(count - OWN.functions).fill(body(0))),
  imports: (count) =>
    wat(
      contractWat("").replace(
        "(module",
        `(module ${'(import "indenture:contract/host@1.0.0" "log" (func (param i32 i32)))'.repeat(count)}`,
      ),
    ),
  exports: (count) =>
    withFields(times(count - OWN.exports, (index) => `(export "e${index}" (func $verify))`)),
  globals: (count) => withFields("(global (mut f64) (f64.const 1))".repeat(count - OWN.globals)),
  tableElements: (count) => withFields(`(table ${count} funcref)`),
  elementSegments: (count) => withFields(`(table 1 funcref) ${"(elem (i32.const 0) $verify)".repeat(count)}`),
  segmentElements: (count) =>
    withFields(
      `(table 4096 funcref) ${parts(count, 4096)
        .map((part) => `(elem (i32.const 0) ${"1 ".repeat(part)})`)
        .join("")}`,
    ),
  dataSegments: (count) => withFields('(data "a")'.repeat(count)),
  parameters: (count) => withFields(`(func (param ${"i32 ".repeat(count)}))`),
  results: (count) => withFields(`(func (result ${"i32 ".repeat(count)}) unreachable)`),
  locals: (count) => withBodies([body(count)]),
  totalLocals: (count) =>
    withBodies(parts(count - OWN.locals, MODULE_LIMITS.locals).map((part) => body(part))),
  functionBytes: (size) => withBodies([body(0, repeated(size - body(0).length, [Op.nop]))]),
  nesting: (depth) => wat(contractWat(`${"block ".repeat(depth)} ${"end ".repeat(depth)}`)),
  operands: (count) => wat(contractWat(`${"i32.const 0 ".repeat(count)} ${"drop ".repeat(count)}`)),
  branchTableTargets: (count) => wat(contractWat(`(br_table ${"0 ".repeat(count + 1)} (i32.const 0))`)),

  /** Each `block` and each `end` visits every local. A last function of one `end` makes up the remainder. */
  compileWork(work) {
    const rest = work - OWN.locals - 1;
    const locals = MODULE_LIMITS.locals;
    const blocks = Math.floor((rest / locals - 1) / 2);
    const remainder = parts(rest - (2 * blocks + 1) * locals, locals).map((part) => body(part));
    return withBodies([body(locals, repeated(blocks, [Op.block, 0x40, Op.end])), ...remainder]);
  },

  /** Metering makes `unreachable` long, and leaves `nop` one byte. Two small samples give the size of the whole. */
  async meteredSizeBytes(size) {
    const swelling = body(0, repeated(15_000, [Op.unreachable]));
    const leastPadding = 20_000;
    const module = (count, padding) =>
      withBodies([...Array(count).fill(swelling), body(0, repeated(leastPadding + padding, [Op.nop]))]);
    const sample = async (count) => meterModule(decodeModule(await module(count, 0))).bytes.length;
    const none = await sample(0);
    const each = (await sample(1)) - none;
    // The length of the whole code section takes one byte more than a sample's.
    const room = size - none - 1;
    return module(Math.floor(room / each), room % each);
  },
};
