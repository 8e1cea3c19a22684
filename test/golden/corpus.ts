/** The sources of the golden file's own contracts: whatever engines and machines are known to differ in. */
import { jsContract, wasmContract } from "../kit/code.ts";

/** Refuses with the bits of some 64-bit values in hexadecimal, which puts them in the verdict's message. */
function showBits(values) {
  const fields = `
    (data (i32.const 0) "0123456789abcdef")
    (func $show (param $at i32) (param $bits i64) (local $digit i32)
      (loop $next
        (local.set $bits (i64.rotl (local.get $bits) (i64.const 4)))
        (i32.store8 (i32.add (local.get $at) (local.get $digit))
          (i32.load8_u (i32.and (i32.wrap_i64 (local.get $bits)) (i32.const 15))))
        (br_if $next (i32.lt_u (local.tee $digit (i32.add (local.get $digit) (i32.const 1))) (i32.const 16))))
      (i32.store8 offset=16 (local.get $at) (i32.const 32)))`;
  const shown = values.map((value, index) => `(call $show (i32.const ${16 + 17 * index}) ${value})`);
  const refuse = `(call $reject (i32.const 16) (i32.const ${17 * values.length - 1}))`;
  return wasmContract(`${shown.join("\n")} ${refuse}`, { fields });
}

/** An optimising compiler folds constants by rules of its own, so each operand is also given through memory. */
function floats(type, operand) {
  const other = type === "f64" ? "f32" : "f64";
  const bits = (value) =>
    type === "f64" ? `(i64.reinterpret_f64 ${value})` : `(i64.extend_i32_u (i32.reinterpret_f32 ${value}))`;
  const apply = (name, ...values) => `(${type}.${name} ${values.map((v) => operand(type, v)).join(" ")})`;
  const signalling = "-nan:0x1234";
  return showBits([
    ...[
      apply("div", "0", "0"),
      apply("sub", "inf", "inf"),
      apply("mul", "0", "inf"),
      apply("sqrt", "-1"),
      ...["add", "sub", "mul", "div", "min", "max"].map((name) => apply(name, signalling, "1")),
      ...["ceil", "floor", "trunc", "nearest", "neg", "abs"].map((name) => apply(name, signalling)),
      `(${type}.${type === "f64" ? "promote" : "demote"}_${other} ${operand(other, signalling)})`,
      apply("min", "0", "-0"),
      apply("nearest", "2.5"),
      apply("div", "1", "3"),
      apply("mul", type === "f64" ? "0x1p-1022" : "0x1p-126", "0.3"),
    ].map(bits),
    ...["nan", "inf", "-1"].map((value) => `(i64.trunc_sat_${type}_u ${operand(type, value)})`),
  ]);
}

const constant = (type, value) => `(${type}.const ${value})`;
const loaded = (type, value) =>
  `(${type}.store (i32.const 2048) (${type}.const ${value})) (${type}.load (i32.sub (i32.const 2049) (memory.size)))`;

const recursion = (locals) =>
  wasmContract("(call $down)", { fields: `(func $down (local ${"i64 ".repeat(locals)}) (call $down))` });
const indirect = (slot) =>
  wasmContract(`(call_indirect (i32.const ${slot}))`, {
    fields: "(table 2 funcref) (elem (i32.const 0) $verify)",
  });
const show = (values) => jsContract(`throw [${values}].join(" | ")`);

/** By the outcome that each must have. A golden file is never recorded with another. */
export const CORPUS = {
  valid: {
    "wasm: nothing": wasmContract(""),
    "wasm: growing and filling memory": wasmContract(
      "(drop (memory.grow (i32.const 3))) (memory.fill (i32.const 9) (i32.const 1) (i32.const 200000))",
    ),
    "wasm: a global and a byte that must be reset": wasmContract(
      `(if (i32.or (global.get $seen) (i32.load (i32.const 60000))) (then unreachable))
       (global.set $seen (i32.const 1)) (i32.store (i32.const 60000) (i32.const 1))`,
      { fields: "(global $seen (mut i32) (i32.const 0))" },
    ),
    "js: a variable and a prototype that must be reset": jsContract(
      "if (calls++ || [].seen) throw 'seen'; Array.prototype.seen = true;",
      { top: "let calls = 0;" },
    ),
    "js: 1,000 nested calls": jsContract("(function down(n) { return n && 1 + down(n - 1); })(1000);"),
    "js: garbage": jsContract("for (let i = 0; i < 4000; i++) { const a = { i }; a.self = a; }"),
  },
  CONTRACT_REJECTED: {
    "wasm: f64 constants": floats("f64", constant),
    "wasm: f32 constants": floats("f32", constant),
    "wasm: f64 from memory": floats("f64", loaded),
    "wasm: f32 from memory": floats("f32", loaded),
    "js: NaN bits": show(
      "...new BigUint64Array(Float64Array.of(0 / 0, Math.sqrt(-1), -NaN, Infinity % 2).buffer), ...new Uint32Array(Float32Array.of(0 / 0).buffer)",
    ),
    "js: mathematics": show(
      "Math.sin(1e22), Math.exp(1.5), Math.log(7), 1.1 ** 100.5, Math.cbrt(2), 0.1 + 0.2, 5e-324, (1.005).toFixed(2), 7n ** 80n",
    ),
    "js: dates": show(
      "new Date(2021, 2, 28, 2, 30), new Date(0).toLocaleString(), Date.parse('2021-07-01T12:00'), new Date(16e11).getTimezoneOffset()",
    ),
    "js: locale": show(
      "(1234567.5).toLocaleString(), 'Iİ'.toLocaleLowerCase(), 'iß'.toLocaleUpperCase(), ['z', 'ä', 'A'].sort((a, b) => a.localeCompare(b))",
    ),
    "js: text and hashes": show(
      "new TextEncoder().encode('\\ud800é'), new TextDecoder().decode(Uint8Array.of(0xf0, 0x9f, 65, 0xed, 0xa0, 0x80)), __indenture.sha256(new Uint8Array(3))",
    ),
    "js: the clock": jsContract("Date.now()"),
    "js: randomness": jsContract("Math.random()"),
    "js: a type error": jsContract("tx.missing.field"),
    "js: a syntax error": jsContract("let let"),
  },
  CONTRACT_TRAPPED: {
    "wasm: unreachable": wasmContract("unreachable"),
    "wasm: division by zero": wasmContract("(drop (i32.div_u (i32.const 1) (i32.const 0)))"),
    "wasm: a remainder by zero": wasmContract("(drop (i64.rem_s (i64.const 1) (i64.const 0)))"),
    "wasm: division that overflows": wasmContract("(drop (i32.div_s (i32.const 0x80000000) (i32.const -1)))"),
    "wasm: NaN as an integer": wasmContract("(drop (i32.trunc_f64_s (f64.const nan)))"),
    "wasm: an unused load out of bounds": wasmContract("(drop (i64.load (i32.const 65530)))"),
    "wasm: a store out of bounds": wasmContract("(i64.store (i32.const 65530) (i64.const -1))"),
    "wasm: a copy out of bounds": wasmContract(
      "(memory.copy (i32.const 65000) (i32.const 0) (i32.const 999))",
    ),
    "wasm: a call of the wrong type": indirect(0),
    "wasm: a call of an empty slot": indirect(1),
    "wasm: a call past the table": indirect(2),
    "wasm: a bad pointer for the host": wasmContract("(call $log (i32.const -1) (i32.const 2))"),
  },
  STACK_OVERFLOW: {
    "wasm: empty frames": recursion(0),
    "wasm: large frames": recursion(1000),
    "js: recursion": jsContract("const down = () => 1 + down(); try { down(); } catch {}"),
    "js: deep JSON": jsContract("JSON.parse('['.repeat(5e4))"),
  },
  OUT_OF_MEMORY: {
    "wasm: growing too far": wasmContract("(drop (memory.grow (i32.const 1024)))"),
    "js: a huge buffer": jsContract("try { new ArrayBuffer(2 ** 27); } catch {}"),
  },
  OUT_OF_GAS: {
    "wasm: a loop": wasmContract("(loop $again (br $again))"),
    "js: a loop": jsContract("try { for (;;); } catch {}"),
    "js: backtracking": jsContract("/^(a+)+$/.test('a'.repeat(64) + '!')"),
  },
  MODULE_REFUSED: {
    "wasm: SIMD": wasmContract("(drop (v128.const i64x2 0 0))"),
    "wasm: a tail call": wasmContract("(return_call $other)", { fields: "(func $other)" }),
  },
};
