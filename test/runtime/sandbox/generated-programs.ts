/** Modules that always end, rich in the control flow that a meter could miscount. Each exports `run(i32) -> i32`. */
import fc from "fast-check";

const FUNCTIONS = 4;
const small = fc.integer({ min: -3, max: 40 });
const local = fc.constantFrom("$x", "$y");
const format = (write, ...parts) => fc.tuple(...parts).map((values) => write(...values));
const address = (value) => `(i32.and ${value} (i32.const 1023))`;

/** Every call and every jump back spends fuel, and is skipped once there is none. */
const SPEND_FUEL = `(global.set $fuel (i32.sub (global.get $fuel) (i32.const 1)))
  (i32.gt_s (global.get $fuel) (i32.const 0))`;

/** Any enclosing block. Every function has `$out`. */
const label = (depth) => fc.nat(depth).map((level) => (level === 0 ? "$out" : `$l${level}`));

const expression = fc.memo((size) => {
  const leaf = fc.oneof(
    small.map((value) => `(i32.const ${value})`),
    local.map((name) => `(local.get ${name})`),
    fc.constantFrom("(global.get $g)", "(memory.size)"),
  );
  if (size <= 1) return leaf;
  const inner = expression(size - 1);
  const operator = fc.constantFrom("add", "sub", "mul", "and", "xor", "lt_s", "shr_u");
  const callee = fc.nat(FUNCTIONS - 1);
  const fuelled = (call) => `(if (result i32) ${SPEND_FUEL} (then ${call}) (else (i32.const 1)))`;
  return fc.oneof(
    leaf,
    format((op, a, b) => `(i32.${op} ${a} ${b})`, operator, inner, inner),
    format((a, b) => `(i32.rem_u ${a} (i32.or ${b} (i32.const 1)))`, inner, inner),
    format((a) => `(i32.load ${address(a)})`, inner),
    format(
      (a, b) => `(i32.trunc_sat_f64_s (f64.div (f64.convert_i32_s ${a}) (f64.convert_i32_u ${b})))`,
      inner,
      inner,
    ),
    format((a, b, c) => `(select ${a} ${b} ${c})`, inner, inner, inner),
    format((a, b, c) => `(if (result i32) ${a} (then ${b}) (else ${c}))`, inner, inner, inner),
    format(
      (a, b, c) => `(i32.sub (block (result i32 i32) ${a} ${b} (br_if 0 ${c}) i32.eqz))`,
      inner,
      inner,
      inner,
    ),
    format(
      (a, b) =>
        `(i32.add ${a} ${b} (loop (param i32 i32) (result i32 i32) (br_if 0 ${SPEND_FUEL} (i32.and (i32.and (global.get $fuel) (i32.const 1))))))`,
      inner,
      inner,
    ),
    format((a) => `(i32.add (call $pair ${a}))`, inner),
    format((index, a) => fuelled(`(call $f${index} ${a})`), callee, inner),
    format((index, a) => fuelled(`(call_indirect (type $t) ${a} (i32.const ${index}))`), callee, inner),
  );
});

const value = expression(3);

const statements = fc.memo((size) => {
  const depth = 4 - size;
  const target = label(depth);
  const simple = [
    format((name, a) => `(local.set ${name} ${a})`, local, value),
    format((a) => `(global.set $g (i32.add (global.get $g) ${a}))`, value),
    format((a, b) => `(i32.store ${address(a)} ${b})`, value, value),
    format((a, b) => `(memory.fill (i32.const 8) ${a} ${address(b)})`, value, value),
    format((a, b) => `(memory.copy (i32.const 0) ${address(a)} ${address(b)})`, value, value),
    format((a) => `(memory.init $d (i32.const 0) (i32.const 0) (i32.and ${a} (i32.const 15)))`, value),
    format((a) => `(drop (memory.grow (i32.and ${a} (i32.const 3))))`, value),
    format((to, a) => `(br_if ${to} ${a})`, target, value),
    format((to) => `(br ${to})`, target),
    format(
      (to, a) => `(br_table ${to.join(" ")} ${a})`,
      fc.array(target, { minLength: 1, maxLength: 4 }),
      value,
    ),
    format((a) => `(return ${a})`, value),
    format((a, b) => `(drop (br_if $result ${a} ${b}))`, value, value),
    fc.constant("nop"),
  ];
  const name = `$l${depth + 1}`;
  const inner = size > 1 && statements(size - 1);
  const nested = inner
    ? [
        format((body) => `(block ${name} ${body})`, inner),
        format((body) => `(block ${name} (loop ${body} (br_if 0 ${SPEND_FUEL})))`, inner),
        format((a, body) => `(if ${name} ${a} (then ${body}))`, value, inner),
        format((a, yes, no) => `(if ${name} ${a} (then ${yes}) (else ${no}))`, value, inner, inner),
      ]
    : [];
  return fc
    .array(fc.oneof(...simple, ...nested.map((arbitrary) => ({ arbitrary, weight: 3 }))), { maxLength: 4 })
    .map((list) => list.join("\n"));
});

export const generatedProgram = fc.array(statements(4), { minLength: FUNCTIONS, maxLength: FUNCTIONS }).map(
  (bodies) => `(module
    (type $t (func (param i32) (result i32)))
    (memory 1 4)
    (table funcref (elem ${bodies.map((_, index) => `$f${index}`).join(" ")}))
    (global $g (mut i32) (i32.const 0))
    (global $fuel (mut i32) (i32.const 200))
    (data $d "0123456789abcdef")
    (func $pair (param i32) (result i32 i32)
      (br_if 0 (local.get 0) (i32.const 2) (i32.and (local.get 0) (i32.const 1))) i32.eqz)
    ${bodies
      .map(
        (body, index) => `(func $f${index} (param $x i32) (result i32) (local $y i32)
          (block $result (result i32) (block $out ${body}) (i32.add (local.get $y) (global.get $g))))`,
      )
      .join("\n")}
    (func (export "run") (param i32) (result i32) (i32.const 0)
      ${bodies.map((_, index) => `(i32.add (call $f${index} (local.get 0)))`).join(" ")}))`,
);
