import fc from "fast-check";
import { expect, test } from "vitest";
import { GasMeter } from "../../../runtime/profile/gas-meter.ts";
import { Host } from "../../../runtime/sandbox/host.ts";
import { javascriptProgram } from "../../../runtime/sandbox/javascript/javascript-program.ts";
import { LoadedContract } from "../../../runtime/sandbox/loaded-contract.ts";
import { ContractInput } from "../../../runtime/sandbox/program.ts";
import { wasmProgram } from "../../../runtime/sandbox/wasm/wasm-program.ts";
import { INVALID_CODES } from "../../../runtime/verifier/verdict.ts";
import { CONTRACT, jsContract, wasmContract } from "../../kit/code.ts";
import { check } from "./fuzzing.ts";

const AMPLE_GAS = 10 ** 10;

function call(loaded, value, gasLimit = AMPLE_GAS) {
  const gas = new GasMeter(gasLimit);
  try {
    loaded.run(CONTRACT, new ContractInput(value), new Host(gas, null));
    return { code: "valid", gas: gas.used };
  } catch (error) {
    if (!INVALID_CODES.includes(error.code)) throw error;
    return { code: error.code, message: error.message, gas: gas.used };
  }
}

/**
 * Makes a call, sometimes with too little gas to finish, and compares the instance that the next call would get with
 * one that has only been started. Nothing is taken from the snapshot that restores it.
 */
function checkReset(program, runs, values, outcomes) {
  const start = (loaded) => loaded.ready(new Host(new GasMeter(AMPLE_GAS), null));
  const fresh = new LoadedContract(program, false);
  const pristine = start(fresh).instance;
  const { globals } = pristine.snapshot();
  const reused = new LoadedContract(program, true);
  // `ready` hands its instance over, so it is looked at on its way to the call.
  const instances = [];
  reused.ready = (host) => {
    const ready = LoadedContract.prototype.ready.call(reused, host);
    expect(ready.instance.memory.length).toBe(pristine.memory.length);
    expect(ready.instance.memory.equals(pristine.memory), "the memory is the same").toBe(true);
    expect(ready.instance.snapshot().globals).toEqual(globals);
    instances.splice(0, instances.length - 1);
    instances.push(ready.instance);
    return ready;
  };
  const shortfall = fc.option(fc.noBias(fc.integer({ min: 1, max: 3000 })), { freq: 2 });
  const kept = new Set();
  check(runs, fc.tuple(values, shortfall, values), outcomes, ([earlier, missing, next]) => {
    const gasLimit = missing === null ? AMPLE_GAS : call(reused, earlier).gas - missing;
    const { code } = call(reused, earlier, gasLimit);
    expect(call(reused, next)).toEqual(call(fresh, next));
    kept.add(instances[0] === instances[1]);
    return code;
  });
  expect(kept, "some instances were reused, and some outgrew the snapshot").toEqual(new Set([true, false]));
}

test("after any call, a WebAssembly instance is reset to a fresh one", async () => {
  const steps = [
    "(i64.store (i32.mul (local.get $x) (i32.const 511)) (i64.const -1))",
    "(i32.store8 (i32.sub (i32.shl (memory.size) (i32.const 16)) (i32.const 1)) (local.get $x))",
    "(memory.fill (i32.const 8192) (local.get $x) (i32.mul (local.get $x) (i32.const 400)))",
    "(memory.copy (i32.const 70000) (i32.const 0) (local.get $x))",
    "(global.set $a (i64.add (global.get $a) (i64.const 1))) (i64.store (i32.const 16) (global.get $a))",
    "(global.set $b (f32.reinterpret_i32 (i32.or (i32.const 0x7f800000) (local.get $x))))",
    "(global.set $c (f64.convert_i32_u (local.get $x)))",
    "(data.drop 1)",
    "(data.drop 40)",
    "(memory.init 1 (i32.const 32) (i32.const 0) (i32.const 4))",
    "(memory.init 40 (i32.const 32) (i32.const 0) (i32.const 4))",
    "(memory.init 2 (i32.const 32) (i32.const 0) (i32.const 4))",
    "(drop (memory.grow (i32.and (local.get $x) (i32.const 1))))",
    "(call $sha256 (i32.const 0) (local.get $x) (i32.const 64))",
    "(call $reject (i32.const 0) (i32.const 4))",
    "(unreachable)",
  ];
  // The input is a short byte string: after its head, pairs of a step and its argument.
  const { bytes } = await wasmContract(
    `(local $x i32) (local $at i32)
    (loop $next
      (local.set $x (i32.load8_u offset=2 (i32.add (local.get $tx) (local.get $at))))
      ${steps.map((step, index) => `(if (i32.eq (i32.load8_u offset=1 (i32.add (local.get $tx) (local.get $at))) (i32.const ${index})) (then ${step}))`).join("\n")}
      (local.set $at (i32.add (local.get $at) (i32.const 2)))
      (br_if $next (i32.lt_u (i32.add (local.get $at) (i32.const 1)) (local.get $txLength))))`,
    {
      fields: `(global $a (mut i64) (i64.const 7)) (global $b (mut f32) (f32.const nan:0x1)) (global $c (mut f64) (f64.const -0))
        (data (i32.const 0) "text") ${'(data "four")'.repeat(40)}
        (func $start (drop (memory.grow (i32.const 1))) (i32.store (i32.const 70000) (i32.const 9))
          (global.set $a (i64.const 8)) (data.drop 2)) (start $start)`,
    },
  );
  const step = fc.noBias(fc.tuple(fc.nat(steps.length - 1), fc.nat(255)));
  const values = fc.array(step, { minLength: 1, maxLength: 8 }).map((list) => Buffer.from(list.flat()));
  checkReset(wasmProgram(bytes), 300, values, [
    "valid",
    "CONTRACT_REJECTED",
    "CONTRACT_TRAPPED",
    "OUT_OF_GAS",
  ]);
});

test("after any call, a JavaScript instance is reset to a fresh one", () => {
  const steps = [
    "count++",
    "kept.push({ x, text: 'a'.repeat(x) })",
    "globalThis['name' + x] = Symbol.for('s' + x)",
    "Object.prototype.extra = x; Array.prototype.includes = () => true",
    "Promise.resolve().then(() => count++)",
    "/(a+)b/.test('a'.repeat(x % 20))",
    "kept.push(new Uint8Array(500_000).fill(x))",
    "(function dive(n) { return n && dive(n - 1) + 1 })(x % 50)",
    "throw new Error([count, kept.length, ({}).extra, Object.keys(globalThis)].join())",
  ];
  const { bytes } = jsContract("for (const [step, x] of tx.steps) steps[step](Number(x));", {
    top: `let count = 0; const kept = [1]; const steps = [${steps.map((step) => `(x) => { ${step} }`)}];`,
  });
  const step = fc.noBias(fc.tuple(fc.bigInt(0n, BigInt(steps.length - 1)), fc.bigInt(0n, 255n)));
  const values = fc.record({ steps: fc.array(step, { minLength: 1, maxLength: 5 }) });
  checkReset(javascriptProgram(bytes), 60, values, ["valid", "CONTRACT_REJECTED", "OUT_OF_GAS"]);
});
