import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { MODULE_LIMITS, PAGE_BYTES, SANDBOX_LIMITS } from "../../../runtime/profile/limits.ts";
import { PRICES } from "../../../runtime/profile/prices.ts";
import { frameWeight } from "../../../runtime/sandbox/metering/meter-function.ts";
import { decodeModule } from "../../../runtime/sandbox/wasm/decode-module.ts";
import { validFunctions } from "../../../runtime/sandbox/wasm/validate-module.ts";
import { CONTRACT, contractWat, wasmContract, wat } from "../../kit/code.ts";
import { outcome, TestNetwork } from "../../kit/network.ts";
import { SIZED_MODULES } from "./sized-modules.ts";

const network = new TestNetwork();
const SMALL_LIMIT = 20_000_000;
const frugal = { parameters: network.publish({ maxGas: SMALL_LIMIT }) };
/** So that a module at a cap is judged by the cap, and not by the price of loading it. */
const lavish = { parameters: network.publish({ maxGas: 10_000_000_000 }) };
const { memoryPages, stackWeight, rejectionMessageBytes } = SANDBOX_LIMITS;

let honest;
let honestGas;

beforeAll(async () => {
  const code = wasmContract("(call $sha256 (local.get $tx) (local.get $txLength) (i32.const 0))");
  honest = { attachments: [await network.install(code)] };
  honestGas = (await network.verify(honest)).gas;
});
afterAll(() => network.close());

/** Runs a contract cold and then warm, which must agree, and then an honest one, which must notice nothing. */
async function judge(code, content = {}, runs = 2) {
  const attachments = [await network.install(code)];
  const verdicts = [];
  while (verdicts.length < runs) {
    const { id: _, ...verdict } = await network.verify({ attachments, ...content });
    verdicts.push(verdict);
  }
  expect(verdicts.at(-1)).toEqual(verdicts[0]);
  expect(await network.verify(honest)).toMatchObject({ verdict: "valid", gas: honestGas });
  return verdicts[0];
}

const binary = async (bytes) => ({ engine: "wasm", bytes: await bytes });
const i32 = (...values) => values.map((value) => `(i32.const ${value})`).join(" ");
const forever = (code) => `(loop $again ${code} (br $again))`;
const require = (condition) => `(if (i32.eqz ${condition}) (then unreachable))`;
const fields = (text) => ({ fields: text });
const WIDE = "i64 ".repeat(MODULE_LIMITS.results);
const WIDE_VALUES = "i64.const 1 ".repeat(MODULE_LIMITS.results);

describe("gas", () => {
  test.each([
    ["an endless loop", forever("")],
    ["a loop by br_table", "(loop (br_table 0 0 (local.get $tx)))"],
    ["a loop of empty loops", forever("(loop)".repeat(5000))],
    ["a loop of empty blocks", forever("(block)".repeat(5000))],
    ["a branch that shifts many values", `${WIDE_VALUES} (loop (param ${WIDE}) i64.const 2 br 0)`],
    ["an endless start function", "", fields(`(func $start ${forever("")}) (start $start)`)],
    ["an endless _initialize", "", fields(`(func (export "_initialize") ${forever("")})`)],
    ["an endless allocator", "", { realloc: `${forever("")} unreachable` }],
    [
      "a tree of calls with no loop",
      `(call $f ${i32(60)})`,
      fields(`(func $f (param i32) (if (local.get 0) (then
        (call $f (local.tee 0 (i32.sub (local.get 0) ${i32(1)}))) (call $f (local.get 0)))))`),
    ],
    ["calls with many locals", forever("(call $f)"), fields(`(func $f (local ${"i64 ".repeat(4096)}))`)],
    ["endless memory.fill", forever(`(memory.fill ${i32(0, 1, PAGE_BYTES)})`)],
    ["endless memory.copy", forever(`(memory.copy ${i32(0, 1, PAGE_BYTES - 1)})`)],
    [
      "endless memory.init",
      forever(`(memory.init $d ${i32(0, 0, 60_000)})`),
      fields(`(data $d "${"a".repeat(60_000)}")`),
    ],
    ["endless growth by nothing", forever(`(drop (memory.grow ${i32(0)}))`)],
    ["endless growth past its own maximum", forever(`(drop (memory.grow ${i32(1)}))`), { memory: "1 1" }],
    ["growth that it cannot pay for", `(drop (memory.grow ${i32(memoryPages - 1)}))`],
    ["first pages that it cannot pay for", "", { memory: `${memoryPages}` }],
    ["endless hashing", forever(`(call $sha256 ${i32(0, PAGE_BYTES, 0)})`), { realloc: i32(64) }],
    ["endless logging", forever(`(call $log ${i32(0, 0)})`)],
    ["endless keys that are none", forever(`(drop (call $verify-signature ${i32(0, 3, 0, 0, 0, 0)}))`)],
    ["a fill too large to pay for, which would also trap", `(memory.fill ${i32(0, 0, -1)})`],
  ])("%s uses exactly the limit", async (_, verify, options) => {
    expect(await judge(wasmContract(verify, options), frugal)).toMatchObject({
      code: "OUT_OF_GAS",
      gas: SMALL_LIMIT,
    });
  });

  test.each([
    ["valid", ""],
    ["CONTRACT_REJECTED", `(call $reject ${i32(0, 0)})`],
    ["CONTRACT_TRAPPED", "unreachable"],
    ["CONTRACT_TRAPPED", `(drop (i32.load ${i32(-1)}))`],
    ["OUT_OF_MEMORY", `(drop (memory.grow ${i32(memoryPages)}))`],
    ["STACK_OVERFLOW", `(call $verify ${i32(0, 0, 0, 0)})`],
  ])("a run that ends %s by %j does so on its last gas, and not on one less", async (expected, verify) => {
    const code = await wasmContract(verify);
    const { gas } = await judge(code);
    const limited = (maxGas) => judge(code, { parameters: network.publish({ maxGas }) });
    const exact = await limited(gas);
    expect([outcome(exact), exact.gas]).toEqual([expected, gas]);
    expect(await limited(gas - 1)).toMatchObject({ code: "OUT_OF_GAS", gas: gas - 1 });
  });

  /** The gas of one turn of a loop. It turns 1,000 times for each byte of the transaction, so one more byte tells. */
  async function gasOfTurns(work, options, ending = "") {
    const verify = `(local $turns i32) (local.set $turns (i32.mul (local.get $txLength) ${i32(1000)}))
      (loop $next ${work} (br_if $next (local.tee $turns (i32.sub (local.get $turns) ${i32(1)})))) ${ending}`;
    const code = await wasmContract(verify, options);
    const gasOf = async (data) => (await judge(code, { outputs: [{ data }] }, 1)).gas;
    return Math.floor(((await gasOf("aa")) - (await gasOf("a"))) / 1000);
  }

  test("work is not forgotten when a trap follows it", async () => {
    const paid = await gasOfTurns("");
    expect(paid).toBeGreaterThan(0);
    for (const trap of ["unreachable", `(drop (i32.div_u ${i32(1, 0)}))`, `(i32.store ${i32(-1, 0)})`])
      expect(await gasOfTurns("", {}, trap)).toBe(paid);
  });

  test("entering a loop, and passing on several values, are not free", async () => {
    const bare = await gasOfTurns("");
    expect(await gasOfTurns("(loop) (loop)")).toBe(bare + 2 * PRICES.instruction.branch);
    const produce = (code) => `(block ${WIDE_VALUES} ${code} (br 0))`;
    const plain = await gasOfTurns(produce(""));
    const carrying = MODULE_LIMITS.results * PRICES.local;
    expect(await gasOfTurns(produce(`(block (param ${WIDE}) (result ${WIDE}))`))).toBe(plain + carrying);
  });
});

describe("the stack", () => {
  const recursive = (locals, last = "") => `(func $down (param i32) (local ${locals})
    (if (local.get 0) (then (call $down (i32.sub (local.get 0) ${i32(1)}))) (else ${last})))`;

  test.each([
    ["empty frames", "(call $f)", fields("(func $f (call $f))")],
    ["a table", "(call $f)", fields(`(table funcref (elem $f)) (func $f (call_indirect ${i32(0)}))`)],
    ["many operands", "(call $f)", fields(`(func $f ${"global.get $heap ".repeat(1000)} call $f return)`)],
    ["many results", "(call $f) return", fields(`(func $f (result ${WIDE}) (call $f))`)],
    ["the start function", "", fields("(func $f (call $f)) (start $f)")],
    ["the allocator", "", { realloc: `(call 0 ${i32(0, 0, 0, 0)})` }],
  ])("endless recursion through %s overflows it", async (_, verify, options) => {
    expect(outcome(await judge(wasmContract(verify, options)))).toBe("STACK_OVERFLOW");
  });

  async function deepest(options) {
    const module = decodeModule(await wat(contractWat(`(call $down ${i32(0)})`, options)));
    const [, verify, down] = Array.from(validFunctions(module), frameWeight);
    return Math.floor((stackWeight - verify) / down) - 1;
  }

  test.each([0, MODULE_LIMITS.locals - 1])(
    "frames of %i locals fill it, and one more is too many",
    async (count) => {
      const options = fields(recursive("f64 ".repeat(count)));
      const depth = await deepest(options);
      const at = async (calls) => outcome(await judge(wasmContract(`(call $down ${i32(calls)})`, options)));
      expect([await at(depth), await at(depth + 1)]).toEqual(["valid", "STACK_OVERFLOW"]);
    },
  );

  test("the allocator can overflow a second stack, on top of a full one", async () => {
    const options = {
      fields: recursive("", `(i32.store ${i32(0, 1)}) (call $sha256 ${i32(0, 0, 8)})`),
      realloc: `(if (i32.load ${i32(0)}) (then (call $down ${i32(-1)}))) ${i32(4096)}`,
    };
    const code = wasmContract(`(call $down ${i32(await deepest(options))})`, options);
    expect(outcome(await judge(code))).toBe("STACK_OVERFLOW");
  });
});

describe("memory", () => {
  const grows = (pages, result) => require(`(i32.eq (memory.grow ${i32(pages)}) ${i32(result)})`);

  test.each([
    ["growth to the limit", "valid", grows(memoryPages - 1, 1), "1"],
    ["growth one page past it", "OUT_OF_MEMORY", grows(memoryPages, 1), "1"],
    ["the same, with a higher maximum of its own", "OUT_OF_MEMORY", grows(memoryPages, 1), "1 2000"],
    ["growth past its own maximum, which gives -1,", "valid", grows(2, -1), "1 2"],
    ["growth past 4 GiB, which gives -1,", "valid", grows(65_536, -1) + grows(-1, -1), "1"],
    ["starting at the limit", "valid", "", `${memoryPages}`],
    ["starting one page past it", "MODULE_REFUSED", "", `${memoryPages + 1}`],
  ])("%s is %s", async (_, expected, verify, memory) => {
    expect(outcome(await judge(wasmContract(verify, { memory }), lavish))).toBe(expected);
  });
});

describe("traps", () => {
  const ENGINE = /access outside memory, a division by zero/;
  const OUTSIDE = /reach outside its memory/;
  const table = fields("(table 2 funcref) (elem (i32.const 0) $verify)");
  const readFile = `(call $read-file ${i32(0, 1, 8)})`;

  test.each([
    ["unreachable", /unreachable instruction/, "unreachable"],
    ["division by zero", ENGINE, `(drop (i32.div_s ${i32(1, 0)}))`],
    ["division that overflows", ENGINE, `(drop (i32.div_s ${i32(-(2 ** 31), -1)}))`],
    ["a NaN made an integer", ENGINE, "(drop (i32.trunc_f64_s (f64.const nan)))"],
    ["a load one byte too far", ENGINE, `(drop (i32.load ${i32(PAGE_BYTES - 3)}))`],
    ["an offset that would wrap", ENGINE, `(i32.store offset=4294967295 ${i32(1, 0)})`],
    ["a fill one byte too long", ENGINE, `(memory.fill ${i32(1, 0, PAGE_BYTES)})`],
    ["a dropped segment", ENGINE, `(data.drop $d) (memory.init $d ${i32(0, 0, 1)})`, fields('(data $d "a")')],
    ["a call of the wrong type", ENGINE, `(call_indirect ${i32(0)})`, table],
    [
      "a call of the type that metering gives the callee",
      ENGINE,
      `(drop (call_indirect (param i32 i32 i32 i32 i64 i32) (result i64)
        ${i32(0, 0, 0, 0)} (i64.const 999999999) ${i32(999_999, 0)}))`,
      table,
    ],
    ["a call of an empty slot", ENGINE, `(call_indirect ${i32(1)})`, table],
    ["a call past the table", ENGINE, `(call_indirect ${i32(2)})`, table],
    ["text one byte too long", OUTSIDE, `(call $log ${i32(PAGE_BYTES - 1, 2)})`],
    ["a negative pointer", OUTSIDE, `(call $log ${i32(-1, 1)})`],
    ["a negative length", OUTSIDE, `(call $sha256 ${i32(8, -8, 0)})`],
    ["a result placed outside memory", OUTSIDE, `(call $sha256 ${i32(0, 0, PAGE_BYTES - 4)})`],
    ["a list whose size would wrap", OUTSIDE, `(drop (call $is-fulfilled-by ${i32(0, 0, 0, 2 ** 29)}))`],
    ["an allocator that points outside memory", OUTSIDE, "", { realloc: i32(-1) }],
    ["a result that is not aligned", /not aligned/, `(call $sha256 ${i32(0, 0, 1)})`],
    [
      "half a surrogate pair",
      /not UTF-8/,
      `(call $reject ${i32(0, 3)})`,
      fields(`(data ${i32(0)} "\\ed\\a0\\80")`),
    ],
    [
      "an allocator that calls the host",
      /cabi_realloc called the host's sha256/,
      "",
      { realloc: `(call $sha256 ${i32(0, 0, 0)}) ${i32(0)}` },
    ],
    [
      "a file read by the start function",
      /files cannot be read/,
      "",
      fields(`(func $s ${readFile}) (start $s)`),
    ],
    [
      "a file read by _initialize",
      /files cannot be read/,
      "",
      fields(`(func (export "_initialize") ${readFile})`),
    ],
  ])("%s traps, in our words", async (_, message, verify, options) => {
    expect(await judge(wasmContract(verify, options))).toMatchObject({
      code: "CONTRACT_TRAPPED",
      message: expect.stringMatching(message),
    });
  });
});

test.each([
  ["f32.div (f32.const 0) (f32.const 0)"],
  ["f32.sqrt (f32.const -1)"],
  ["f32.add (f32.const -nan:0x1234) (f32.const 1)"],
  ["f32.demote_f64 (f64.const -nan:0xfffff00000000)"],
  ["f64.div (f64.const 0) (f64.const 0)"],
  ["f64.mul (f64.const -nan:0x1) (f64.const 1)"],
  ["f64.min (f64.const -nan:0x1234) (f64.const 1)"],
  ["f64.nearest (f64.const -nan:0x1234)"],
])("%s is the positive canonical NaN", async (operation) => {
  const bits = operation.startsWith("f32")
    ? `(i32.eq (i32.reinterpret_f32 (${operation})) (i32.const 0x7fc00000))`
    : `(i64.eq (i64.reinterpret_f64 (${operation})) (i64.const 0x7ff8000000000000))`;
  expect(outcome(await judge(wasmContract(require(bits))))).toBe("valid");
});

describe.each([
  ["valid", ""],
  ["CONTRACT_REJECTED", `(call $reject ${i32(0, 0)})`],
  ["OUT_OF_GAS", forever("")],
])("after a run that ends %s, the next finds no trace of", (expected, ending) => {
  const last = i32(PAGE_BYTES - 4);
  test.each([
    ["a store", `${require(`(i32.eqz (i32.load ${last}))`)} (i32.store ${last} ${i32(1)})`],
    [
      "a global",
      `${require("(i64.eq (i64.reinterpret_f64 (global.get $g)) (i64.const 0x7ff0000000000001))")}
        (global.set $g (f64.const 1))`,
      fields("(global $g (mut f64) (f64.const nan:0x1))"),
    ],
    ["a dropped segment", `(memory.init $d ${i32(0, 0, 1)}) (data.drop $d)`, fields('(data $d "a")')],
    ["growth", require(`(i32.eq (memory.grow ${i32(1)}) ${i32(1)})`)],
  ])("%s", async (_, verify, options) => {
    expect(outcome(await judge(wasmContract(verify + ending, options), frugal, 3))).toBe(expected);
  });
});

test("a rejection is whole up to its limit, and then cut between characters", async () => {
  const prefix = `${CONTRACT} refused: `;
  const fits = "a".repeat(rejectionMessageBytes - prefix.length);
  const messageOf = async (reason) => {
    const verify = `(call $reject ${i32(8192, Buffer.byteLength(reason))})`;
    return (await judge(wasmContract(verify, fields(`(data ${i32(8192)} "${reason}")`)))).message;
  };
  expect(await messageOf(fits)).toBe(prefix + fits);
  expect(await messageOf(`${fits}b`)).toBe(prefix + fits);
  expect(await messageOf(`${fits.slice(3)}😀`)).toBe(prefix + fits.slice(3));
});

describe("a refusal names the feature, the place and the remedy", () => {
  const VERIFY = 'function 1 ("verify")';
  const MODULE = "the module";
  const importing = (what) => contractWat("").replace("(module", `(module (import ${what})`);
  const declaring = (text) => contractWat("", fields(text));
  const tabled = (verify) => contractWat(verify, fields("(table 1 funcref) (elem $e func $verify)"));
  const OUTSIDE = "an import outside contract.wit";

  test.each([
    ["SIMD", VERIFY, "without SIMD", contractWat("(drop (v128.const i64x2 0 0))")],
    ["SIMD", VERIFY, "without SIMD", contractWat("(local v128)")],
    ["threads", VERIFY, "without atomics", contractWat(`(drop (i32.atomic.load ${i32(0)}))`)],
    ["threads", MODULE, "without atomics", contractWat("", { memory: "1 1 shared" })],
    ["exceptions", VERIFY, "without exception handling", contractWat("(try_table)")],
    ["exceptions", MODULE, "without exception handling", declaring("(tag)")],
    ["tail calls", VERIFY, "without tail calls", contractWat(`(return_call $verify ${i32(0, 0, 0, 0)})`)],
    ["garbage collection", VERIFY, "linear memory", contractWat(`(drop (ref.i31 ${i32(0)}))`)],
    ["garbage collection", MODULE, "linear memory", declaring("(type (struct))")],
    ["reference types", VERIFY, "without reference types", contractWat("(drop (ref.null extern))")],
    ["table changes", VERIFY, "leave it unchanged", tabled(`(table.copy ${i32(0, 0, 0)})`)],
    ["table changes", VERIFY, "leave it unchanged", tabled(`(table.init $e ${i32(0, 0, 1)})`)],
    ["several tables", MODULE, "Use one table", declaring("(table 1 funcref) (table 1 funcref)")],
    ["several memories", MODULE, "Use one memory", declaring("(memory 1)")],
    ["64-bit memory", MODULE, "wasm32", contractWat("", { memory: "i64 1" })],
    [
      "extended constant expressions",
      MODULE,
      "without extended",
      declaring(`(global i32 (i32.add ${i32(1, 2)}))`),
    ],
    ["the component model", MODULE, "indenture build", "(component)"],
    [OUTSIDE, MODULE, "may import only", importing('"wasi_snapshot_preview1" "random_get" (func)')],
    [OUTSIDE, MODULE, "may import only", importing('"indenture:contract/host@1.0.0" "constructor" (func)')],
    [
      OUTSIDE,
      MODULE,
      "may import only",
      importing('"indenture:contract/host@1.0.0" "log" (func (param i64))'),
    ],
    [OUTSIDE, MODULE, "may import only", importing('"env" "gas" (global i64)')],
  ])("%s in %s (%#)", async (feature, place, remedy, text) => {
    const { code, message } = await judge(binary(wat(text)));
    expect(code).toBe("MODULE_REFUSED");
    expect(message).toContain(`${place} uses ${feature} (`);
    expect(message).toContain(remedy);
  });
});

describe("a malformed module is refused", () => {
  const text = (verify, options) => () => wat(contractWat(verify, options));
  const altered = (change) => async () => change(Buffer.from(await wat(contractWat(""))));
  const followedBy = (...bytes) => altered((module) => Buffer.concat([module, Buffer.from(bytes)]));

  test.each([
    ["no bytes", /ends too soon/, () => Buffer.alloc(0)],
    ["another version", /version 1/, altered((module) => module.fill(2, 4, 5))],
    ["a last byte missing", /ends too soon/, altered((module) => module.subarray(0, -1))],
    ["a section of 4 GiB", /ends too soon/, followedBy(0, 255, 255, 255, 255, 15)],
    ["four billion segments", /ends too soon/, followedBy(11, 5, 255, 255, 255, 255, 15)],
    ["an integer of six bytes", /too long/, followedBy(0, 128, 128, 128, 128, 128, 0)],
    ["a repeated section", /repeated/, followedBy(1, 1, 0)],
    ["the global that will hold the gas", /no global 1/, text("(global.set 1 (i64.const 999999999))")],
    ["the local that will hold the gas", /no local 4/, text("(local.set 4 (i64.const 999999999))")],
    ["a function that metering will add", /no function 2/, text("(call 2)")],
    ["a label that metering will add", /no label 1/, text("(br 1)")],
    ["a segment that metering will add", /no data segment 1/, text("(data.drop 1)", fields('(data "a")'))],
    [
      "an export of the meter's",
      /reserved/,
      text("", fields('(export "indenture-meter:gas" (global $heap))')),
    ],
    ["an operand left for the meter to take", /left over/, text("(i64.const 999999999)")],
    ["data outside memory", /does not fit/, text("", fields(`(data ${i32(PAGE_BYTES)} "a")`))],
    [
      "an element outside the table",
      /does not fit/,
      text("", fields(`(table 1 funcref) (elem ${i32(1)} $verify)`)),
    ],
    ["no verify", /must export a function "verify"/, () => wat('(module (memory (export "memory") 1))')],
  ])("%s", async (_, message, bytes) => {
    expect(await judge(binary(bytes()))).toMatchObject({
      code: "MODULE_REFUSED",
      message: expect.stringMatching(message),
    });
  });
});

test.each(Object.entries(MODULE_LIMITS))(
  "a module runs with %s at %i, and not one more",
  async (name, cap) => {
    const sized = (size) => judge(binary(SIZED_MODULES[name](size)), lavish, 1);
    expect(await sized(cap)).toMatchObject({ verdict: "valid" });
    expect(await sized(cap + 1)).toMatchObject({
      code: "MODULE_REFUSED",
      message: expect.stringMatching(new RegExp(`over a limit: .*\\b${cap}\\b`)),
    });
  },
);
