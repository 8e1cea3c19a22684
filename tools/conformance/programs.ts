/** The programs that both engines run. */

export interface Program {
  /** Of a module that exports `run`, from an i32 to an i64. */
  readonly fields: string;
  readonly inputs: readonly number[];
  /** How every input ends when gas is ample. */
  readonly ends: "returned" | "trapped" | "stopped";
  readonly inputIsDepth?: true;
}

/** Repeats a step while `$n` counts down to 1, does a last one, and returns `$hash`. */
function looping(step: string, last = ""): string {
  return `
    (global $hash (mut i64) (i64.const 1))
    (func $mix (param i64)
      (global.set $hash (i64.mul (i64.xor (i64.rotl (global.get $hash) (i64.const 23)) (local.get 0))
        (i64.const 0x100000001b3))))
    (func (export "run") (param $n i32) (result i64)
      (loop $again ${step} (br_if $again (local.tee $n (i32.sub (local.get $n) (i32.const 1)))))
      ${last} (global.get $hash))`;
}

const each = (words: string, write: (word: string) => string): string =>
  words.split(" ").map(write).join("\n");

const WIDE_N = "(i64.extend_i32_u (local.get $n))";

const INTEGERS = each(
  "add sub mul div_s div_u rem_s rem_u and or xor shl shr_s shr_u rotl rotr",
  (name) => `
    (call $mix (i64.${name} (global.get $hash) ${WIDE_N}))
    (call $mix (i64.extend_i32_s (i32.${name} (i32.wrap_i64 (global.get $hash)) (local.get $n))))`,
);

const BIT_COUNTS = each(
  "clz ctz popcnt extend8_s extend16_s extend32_s",
  (name) => `(call $mix (i64.${name} (global.get $hash)))`,
);

/** Every pair of some awkward numbers and NaNs, through every operation, with the results read as bits. */
function floats(type: "f32" | "f64"): Program {
  const numbers = "0 -0 1.5 -2.5 inf -inf nan -nan nan:0x1 -nan:0x200001 0x1p-149 0x1.fffffep127";
  const count = numbers.split(" ").length;
  const pick = (how: string): string => `(call_indirect (result ${type})
    (i32.rem_u (i32.${how} (local.get $n) (i32.const ${count})) (i32.const ${count})))`;
  const [left, right] = [pick("div_u"), pick("add")];
  const mix = (of: string, value: string): string =>
    of === "f64"
      ? `(call $mix (i64.reinterpret_f64 ${value}))`
      : `(call $mix (i64.extend_i32_u (i32.reinterpret_f32 ${value})))`;
  const step = `
    ${each("add sub mul div min max copysign", (name) => mix(type, `(${type}.${name} ${left} ${right})`))}
    ${each("sqrt ceil floor trunc nearest neg abs", (name) => mix(type, `(${type}.${name} ${right})`))}
    ${type === "f64" ? mix("f32", `(f32.demote_f64 ${right})`) : mix("f64", `(f64.promote_f32 ${right})`)}
    ${each("s u", (sign) => `(call $mix (i64.trunc_sat_${type}_${sign} ${right}))`)}
    ${each("s u", (sign) => mix(type, `(${type}.convert_i64_${sign} (global.get $hash))`))}`;
  return {
    fields: `${each(numbers, (number) => `(func (result ${type}) (${type}.const ${number}))`)}
      (table funcref (elem ${[...Array(count).keys()].join(" ")})) ${looping(step)}`,
    inputs: [count * count],
    ends: "returned",
  };
}

/** Does some work, and then something that ends the run. */
function ending(ends: Program["ends"], last: string): Program {
  return {
    fields: `(memory 1) (table funcref (elem $mix)) (data $text "text") ${looping(INTEGERS, last)}`,
    inputs: [20],
    ends,
  };
}

export const PROGRAMS: Readonly<Record<string, Program>> = {
  integers: { fields: looping(INTEGERS + BIT_COUNTS), inputs: [1, 5000], ends: "returned" },
  "32-bit floats": floats("f32"),
  "64-bit floats": floats("f64"),
  branches: {
    fields: looping(`
      (block $c (block $b (block $a (br_table $a $b $c (i32.and (i32.wrap_i64 (global.get $hash)) (i32.const 3))))
        (call $mix (i64.const 7))) (call $mix (i64.const 11)))
      (if (result i64 i64) (i64.lt_s (global.get $hash) (i64.const 0))
        (then (i64.const 1) ${WIDE_N}) (else (i64.mul ${WIDE_N} ${WIDE_N}) (i64.const 2)))
      (call $mix (i64.sub))`),
    inputs: [1, 3000],
    ends: "returned",
  },
  recursion: {
    fields: `(table funcref (elem $fibonacci))
      (func $fibonacci (export "run") (param $n i32) (result i64)
        (if (i32.lt_u (local.get $n) (i32.const 2)) (then (return ${WIDE_N})))
        (i64.add (call $fibonacci (i32.sub (local.get $n) (i32.const 1)))
          (call_indirect (param i32) (result i64) (i32.sub (local.get $n) (i32.const 2)) (i32.const 0))))`,
    inputs: [0, 20],
    ends: "returned",
  },
  "bulk memory": {
    fields: `(memory 1 4) (data $text "an indenture, cut in two") ${looping(
      `(memory.fill (local.get $n) (local.get $n) (i32.mul (local.get $n) (i32.const 97)))
       (memory.init $text (i32.const 90) (i32.const 0) (i32.const 24))
       (memory.copy (i32.const 3) (local.get $n) (i32.mul (local.get $n) (i32.const 31)))
       (call $mix (i64.load (local.get $n)))
       (call $mix (i64.extend_i32_s (memory.grow (i32.and (local.get $n) (i32.const 1)))))`,
      "(data.drop $text)",
    )}`,
    inputs: [1, 200],
    ends: "returned",
  },
  // Wizer's native stack is small and fixed. Unused locals weigh on the profile's stack and not on that one.
  "stack overflow": {
    fields: `(func $descend (export "run") (param $n i32) (result i64) (local ${"i64 ".repeat(2000)})
      (if (result i64) (local.get $n)
        (then (i64.add ${WIDE_N} (call $descend (i32.sub (local.get $n) (i32.const 1)))))
        (else (i64.const 0))))`,
    inputs: [10],
    ends: "returned",
    inputIsDepth: true,
  },
  "division by zero": ending("trapped", "(call $mix (i64.div_u (global.get $hash) (i64.const 0)))"),
  "a NaN as an integer": ending("trapped", "(call $mix (i64.trunc_f64_s (f64.const nan)))"),
  "a load outside memory": ending("trapped", "(call $mix (i64.load (i32.const 65530)))"),
  "a fill outside memory": ending("trapped", "(memory.fill (i32.const 1) (i32.const 0) (i32.const 65536))"),
  "a dropped segment": ending(
    "trapped",
    "(data.drop $text) (memory.init $text (i32.const 0) (i32.const 0) (i32.const 1))",
  ),
  "a call of the wrong type": ending("trapped", "(call_indirect (i32.const 0))"),
  unreachable: ending("stopped", "(unreachable)"),
  "too much memory": ending("stopped", "(drop (memory.grow (i32.const 2000)))"),
  "an endless loop": ending("stopped", "(loop $forever (br $forever))"),
};
