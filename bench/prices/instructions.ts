/** Each class of instruction, in chains where every step waits for the last, or branches that cannot be predicted. */
import { PRICES } from "../../runtime/profile/prices.ts";
import { type WasmParts, wasm } from "../workbench.ts";
import { type Burner, ENDLESS_GAS, times } from "./burner.ts";

const LOCALS = "(local $i i32) (local $j i32) (local $a i64) (local $b i64) (local $x f64) (local $y f64)";
const DENORMAL = "(f64.const 0x1.8p-1060)";
const SEED = "(local.set $b (i64.const 88172645463325252))";

/** Leaves 64 new random bits in $a, for some twenty gas. */
const SHUFFLE = `(local.set $b (i64.add (i64.mul (local.get $b) (i64.const 6364136223846793005)) (i64.const 1442695040888963407)))
  (local.set $a (i64.xor (local.get $b) (i64.shr_u (local.get $b) (i64.const 32))))`;
const bits = (shift: number, mask: number): string =>
  `(i32.and (i32.wrap_i64 (i64.shr_u (local.get $a) (i64.const ${shift}))) (i32.const ${mask}))`;

export function endless(row: string, name: string, setUp: string, body: string, parts?: WasmParts): Burner {
  return {
    row,
    name,
    job: async (bench) => ({
      code: await bench.install(await wasm(`${LOCALS} ${setUp} (loop $again ${body} (br $again))`, parts)),
      maxGas: ENDLESS_GAS + (parts?.pages ?? 0) * PRICES.memoryPage,
    }),
  };
}

/** The result goes to memory, so that the optimiser must compute it. */
function chain(
  row: string,
  name: string,
  local: "$i" | "$a" | "$x",
  setUp: string,
  step: string,
  parts?: WasmParts,
): Burner {
  const type = { $i: "i32", $a: "i64", $x: "f64" }[local];
  const body = `(local.get ${local}) ${times(32, () => step)} (local.set ${local}) (${type}.store (i32.const 64) (local.get ${local}))`;
  return endless(row, name, setUp, body, parts);
}

export const PLAIN_LOOP = endless(
  "A plain integer loop",
  "sum = sum * 31 + i",
  "",
  `(loop $next
    (local.set $j (i32.add (i32.mul (local.get $j) (i32.const 31)) (local.get $i)))
    (br_if $next (i32.lt_u (local.tee $i (i32.add (local.get $i) (i32.const 1))) (i32.const -1))))
  (i32.store (i32.const 64) (local.get $j))`,
);

/** Links 64 MiB into one cycle in a scattered order, and walks it. */
export const CACHE_MISSES: Burner = chain(
  "Cache misses",
  "a walk through 64 MiB, where nearly every load misses",
  "$i",
  `(loop $link
    (local.set $j (i32.and (i32.add (i32.mul (local.get $i) (i32.const 1664525)) (i32.const 64)) (i32.const 0x3ffffc0)))
    (i32.store offset=8 (local.get $i) (local.get $j))
    (br_if $link (local.tee $i (local.get $j))))`,
  "(i32.load offset=8)",
  { pages: 1024 },
);

const TARGETS = 16;

export const INSTRUCTION_BURNERS: readonly Burner[] = [
  chain("plain", "popcnt and clz", "$a", SEED, "i64.popcnt i64.clz"),
  chain("plain", "ctz and extend", "$i", "", "i32.ctz i32.extend8_s"),
  chain("plain", "a global", "$a", "", "global.set $g global.get $g i64.eqz i64.extend_i32_u", {
    fields: "(global $g (mut i64) (i64.const 0))",
  }),
  endless(
    "plain",
    "select at random",
    SEED,
    SHUFFLE +
      times(16, (bit) => `(local.set $x (select (local.get $x) (f64.const ${bit}) ${bits(bit, 1)}))`) +
      "(f64.store (i32.const 64) (local.get $x))",
  ),
  chain(
    "multiply",
    "i64.mul",
    "$a",
    `${SEED} (local.set $a (i64.const 3))`,
    "local.tee $a local.get $a i64.mul",
  ),
  chain(
    "divide",
    "i64.div_u",
    "$a",
    "(local.set $a (i64.const -1)) (local.set $b (i64.add (i64.load (i32.const 0)) (i64.const 1)))",
    "local.get $b i64.div_u",
  ),
  chain(
    "divide",
    "i64.rem_s",
    "$a",
    "(local.set $a (i64.const 5)) (local.set $b (i64.add (i64.load (i32.const 0)) (i64.const 7)))",
    "local.get $b i64.rem_s",
  ),
  chain(
    "float",
    "mul of denormals",
    "$x",
    `(local.set $x ${DENORMAL}) (local.set $y (f64.add (f64.load (i32.const 0)) (f64.const 1)))`,
    "local.get $y f64.mul",
  ),
  chain("float", "nearest", "$x", "(local.set $x (f64.const 1.5))", "f64.nearest f64.ceil"),
  chain("float", "NaNs", "$x", "(local.set $x (f64.const nan))", "f64.floor f64.neg"),
  chain("float", "reinterpret", "$x", "", "i64.reinterpret_f64 i64.popcnt f64.reinterpret_i64 f64.abs"),
  chain("floatDivide", "sqrt", "$x", "(local.set $x (f64.const 1e300))", "f64.sqrt"),
  chain(
    "floatDivide",
    "div of denormals",
    "$x",
    `(local.set $x ${DENORMAL}) (local.set $y (f64.add (f64.load (i32.const 0)) (f64.const 1)))`,
    "local.get $y f64.div",
  ),
  chain(
    "convert",
    "unsigned 64-bit",
    "$a",
    "(local.set $a (i64.const 0xc000000000000000))",
    "f64.convert_i64_u i64.trunc_sat_f64_u",
  ),
  chain(
    "convert",
    "demote of denormals",
    "$x",
    "(local.set $x (f64.const 0x1p-140))",
    "f32.demote_f64 f64.promote_f32",
  ),
  chain("convert", "min of equals", "$x", "(local.set $y (f64.load (i32.const 0)))", "local.get $y f64.min"),
  chain("load", "a pointer chase", "$i", "", "i32.load"),
  chain("load", "across pages", "$i", "", "i32.load offset=4094"),
  endless(
    "store",
    "across pages",
    "",
    times(32, (index) => `(i64.store offset=${4092 + (index % 8) * 4096} (local.get $i) (local.get $a))`),
  ),
  chain(
    "store",
    "a wide load of narrow stores",
    "$i",
    "",
    "local.tee $i local.get $i i32.store8 offset=1 local.get $i i32.load",
  ),
  endless(
    "branch",
    "at random",
    SEED,
    SHUFFLE + times(32, (bit) => `(if ${bits(bit, 1)} (then (i32.store (i32.const 64) (local.get $i))))`),
  ),
  endless(
    "branch",
    "empty loops",
    "",
    times(1000, () => "(loop)"),
  ),
  endless(
    "branchTable",
    "at random",
    SEED,
    SHUFFLE +
      times(
        15,
        (nibble) =>
          `block ${"block ".repeat(TARGETS)} ${bits(nibble * 4, TARGETS - 1)} br_table ${times(TARGETS, String)} ${times(TARGETS, (target) => `end (i32.store offset=${target * 4} (local.get $i) (local.get $i)) br ${TARGETS - 1 - target}`)} end`,
      ),
  ),
  endless(
    "call",
    "of an empty function",
    "",
    times(32, () => "call $empty"),
    { fields: "(func $empty)" },
  ),
  endless("call", "deep recursion", "", "(call $down (i32.const 20000))", {
    fields:
      "(func $down (param i32) (if (local.get 0) (then (call $up (i32.sub (local.get 0) (i32.const 1)))))) (func $up (param i32) (call $down (local.get 0)))",
  }),
  endless(
    "call",
    "with 128 results",
    "",
    `${times(128, () => "local.get $a")} ${times(32, () => "call $echo")} ${"drop ".repeat(128)}`,
    {
      fields: `(func $echo (param ${"i64 ".repeat(128)}) (result ${"i64 ".repeat(128)}) ${times(128, (index) => `local.get ${127 - index}`)})`,
    },
  ),
  endless("call", "with 4,000 locals", "", "call $wide", {
    fields: `(func $wide (local ${"i64 ".repeat(4000)}))`,
  }),
  endless(
    "branch",
    "carrying 128 values",
    "",
    `${times(128, () => "(i64.load (local.get $i))")}
      (loop $turn (type $many)
        (br_if $turn (i64.eqz (i64.load offset=8 (local.get $i)))) (local.set $a) (local.get $b) (br $turn))
      ${"drop ".repeat(128)}`,
    {
      fields: `(type $many (func (param ${"i64 ".repeat(128)}) (result ${"i64 ".repeat(128)})))`,
    },
  ),
  endless(
    "callIndirect",
    "at random",
    SEED,
    SHUFFLE + times(15, (nibble) => `(call_indirect ${bits(nibble * 4, TARGETS - 1)})`),
    {
      fields: `(table funcref (elem ${times(TARGETS, (index) => `$f${index}`)})) ${times(TARGETS, (index) => `(func $f${index})`)}`,
    },
  ),
  endless(
    "bulk",
    "three bytes",
    "",
    times(
      16,
      () =>
        "(memory.copy (i32.const 4094) (i32.const 4095) (i32.const 3)) (memory.fill (i32.const 0) (i32.const 1) (i32.const 3))",
    ),
  ),
  endless(
    "bulk",
    "60 MiB, overlapping",
    "",
    "(memory.copy (i32.const 1) (i32.const 0) (i32.const 62914560))",
    { pages: 1024 },
  ),
  endless(
    "grow",
    "by nothing",
    "",
    times(32, () => "(drop (memory.grow (local.get $i)))"),
  ),
  endless(
    "grow",
    "page by page, touching each",
    "",
    `(local.set $i (i32.shl (memory.grow (i32.const 1)) (i32.const 16))) ${times(16, (index) => `(i32.store offset=${index * 4096} (local.get $i) (i32.const 1))`)}`,
  ),
];
