import fc from "fast-check";
import { expect, test } from "vitest";
import { meterModule } from "../../../runtime/sandbox/metering/meter-module.ts";
import { decodeModule } from "../../../runtime/sandbox/wasm/decode-module.ts";
import { encodeModule } from "../../../runtime/sandbox/wasm/encode-module.ts";
import { ModuleRefusal } from "../../../runtime/sandbox/wasm/refusal.ts";
import { contractWat, wat } from "../../kit/code.ts";
import { applyEdits, check, edits, mutated } from "./fuzzing.ts";

const SOURCES = [
  contractWat("(call $sha256 (local.get $tx) (local.get $txLength) (i32.const 0))"),
  `(module (type (func (param i32) (result i32 i64))) (table 4 8 funcref) (elem (i32.const 1) 0 1)
    (global (mut i64) (i64.const -1)) (global f64 (f64.const 1.5)) (export "g" (global 0)) (export "t" (table 0))
    (func (type 0) (local.get 0) (global.get 0))
    (func (export "f") (type 0) (local f32 i64)
      (block (block (loop (br_table 0 1 2 (local.get 0)))) (return (i32.const 1) (local.tee 2 (i64.const 2))))
      (local.get 0) (if (type 0) (local.get 0) (then (call 0)) (else (call_indirect (type 0) (i32.const 1)))))
    (func unreachable select drop (block (result f32) (br 0 (f32.const 0)) i32.add f32.convert_i32_s) drop) (start 2))`,
  `(module (memory 1 2) (data (i32.const 8) "active") (data "passive")
    (func (export "m") (param i32) (result i32)
      (memory.init 1 (i32.const 0) (i32.const 0) (local.get 0)) (data.drop 1)
      (memory.copy (i32.const 0) (i32.const 8) (memory.size)) (memory.fill (i32.const 0) (i32.const 1) (i32.const 2))
      (i64.store32 offset=4 (local.get 0) (i64.load16_s (i32.const 2))) (memory.grow (i32.load8_u (local.get 0))))
    (func (param f32 f64) (result i64)
      (f64.store (i32.trunc_sat_f32_s (f32.sqrt (local.get 0))) (f64.div (local.get 1) (f64.promote_f32 (local.get 0))))
      (drop (br_if 0 (i64.const 0) (f64.lt (local.get 1) (local.get 1))))
      (select (i64.extend8_s (i64.trunc_f64_u (local.get 1))) (i64.rem_s (i64.const 1) (i64.const 2)) (i32.const 0))))`,
];
const modules = fc.constantFrom(...(await Promise.all(SOURCES.map((source) => wat(source)))));

function compareWithEngine(bytes) {
  let metered;
  try {
    metered = meterModule(decodeModule(bytes));
  } catch (error) {
    if (!(error instanceof ModuleRefusal)) throw error;
    return error.reason;
  }
  expect(WebAssembly.validate(bytes), "the original").toBe(true);
  expect(WebAssembly.validate(metered.bytes), "the rewritten module").toBe(true);
  return "accepted";
}

test("a damaged module is refused, or is valid to the engine before and after rewriting", () => {
  check(6000, mutated(modules), ["accepted", "malformed", "invalid"], compareWithEngine);
});

test("so is a module with a damaged function body inside sound sections", () => {
  check(
    6000,
    fc.tuple(modules, fc.nat(), edits),
    ["accepted", "malformed", "invalid"],
    ([bytes, pick, list]) => {
      const module = decodeModule(bytes);
      const index = pick % module.bodies.length;
      const bodies = module.bodies.with(index, applyEdits(module.bodies[index], list));
      return compareWithEngine(encodeModule({ ...module, bodies }));
    },
  );
});
