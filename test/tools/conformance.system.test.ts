import { spawnSync } from "node:child_process";
import { describe, expect, test } from "vitest";
import { hasWast2json } from "../../tools/conformance/script.ts";
import { scratchFolders } from "../kit/scratch.ts";

const folderWith = scratchFolders();

function conform(folder, ...flags) {
  const command = ["dist/tools/conformance/main.js", ...flags, folder];
  const { status, stdout, stderr } = spawnSync(process.execPath, command, { encoding: "utf8" });
  return { status, stderr, lines: stdout.trimEnd().split("\n") };
}

const MODULE = `(module $first
  (memory (export "memory") 1)
  (global (export "odd") f32 (f32.const nan:0x1))
  (func (export "same") (param f32) (result f32) (local.get 0))
  (func (export "swap") (param i64 f64) (result f64 i64) (local.get 1) (local.get 0))
  (func (export "peek") (result i32) (i32.load8_u (i32.const 0)))
  (func (export "divide") (param i32) (result i32) (i32.div_u (i32.const 1) (local.get 0)))
  (func $deep (export "deep") (call $deep)))`;

const TRUE_CLAIMS = `
  (assert_return (invoke "same" (f32.const -nan:0x1)) (f32.const -nan:0x1))
  (assert_return (invoke "same" (f32.const -nan)) (f32.const nan:canonical))
  (assert_return (invoke "swap" (i64.const -1) (f64.const -0)) (f64.const -0) (i64.const -1))
  (assert_return (get "odd") (f32.const nan:0x1))
  (assert_exhaustion (invoke "deep") "call stack exhausted")
  (register "first")
  (module (import "spectest" "print_i32" (func $print (param i32)))
    (import "first" "divide" (func $divide (param i32) (result i32)))
    (func (export "relay") (param i32) (call $print (call $divide (local.get 0)))))
  (invoke "relay" (i32.const 1))
  (assert_trap (invoke "relay" (i32.const 0)) "integer divide by zero")
  (assert_unlinkable (module (import "spectest" "print_i32" (func))) "incompatible import type")
  (assert_unlinkable (module (import "nowhere" "f" (func))) "unknown import")
  (assert_trap (module (func unreachable) (start 0)) "unreachable")
  (assert_trap (module (memory 0) (data (i32.const 0) "a")) "out of bounds memory access")
  (assert_malformed (module quote "(func") "unexpected end")
  (assert_malformed (module binary "") "unexpected end")
  (assert_invalid (module (func (result i32))) "type mismatch")
  (module quote "(func (export \\"two\\") (result i32) i32.const 2)")
  (assert_return (invoke "two") (i32.const 2))`;

const FALSE_CLAIMS = [
  '(assert_return (invoke "same" (f32.const 0)) (f32.const -0))',
  '(assert_return (invoke "same" (f32.const nan:0x400001)) (f32.const nan:canonical))',
  '(assert_return (invoke "same" (f32.const nan:0x1)) (f32.const nan:arithmetic))',
  '(assert_return (invoke "divide" (i32.const 0)) (i32.const 0))',
  '(assert_trap (invoke "divide" (i32.const 1)) "integer divide by zero")',
  '(assert_trap (invoke "deep") "unreachable")',
  '(assert_exhaustion (invoke "divide" (i32.const 0)) "call stack exhausted")',
  '(assert_invalid (module (func)) "type mismatch")',
  '(assert_malformed (module quote "(func)") "unexpected end")',
  '(assert_unlinkable (module (import "spectest" "print" (func))) "unknown import")',
  '(assert_trap (module (func) (start 0)) "unreachable")',
];

const OUTSIDE = `(register "first")
  (module (import "first" "memory" (memory 0)) (data (i32.const 0) "a"))
  (assert_return (invoke $first "peek") (i32.const 97))
  (module (func (export "null") (result externref) (ref.null extern)))
  (assert_return (invoke "null") (ref.null extern))
  (module (memory 0) (func (export "grow") (result i32) (memory.grow (i32.const 2000))))
  (assert_return (invoke "grow") (i32.const 0))`;

test("a missing or empty folder is an error", () => {
  for (const folder of [folderWith(), `${folderWith()}/missing`])
    expect(conform(folder)).toMatchObject({ status: 2, stderr: expect.stringContaining("Set SPEC") });
});

// CI installs wabt.
describe.skipIf(!hasWast2json())("the conformance runner", () => {
  test("passes true claims of every kind, in subfolders too", () => {
    const run = conform(folderWith({ "a b/true.wast": MODULE + TRUE_CLAIMS }));
    expect(run).toMatchObject({ status: 0, lines: ["18 passed, 0 failed, 0 skipped"] });
  });

  test("fails each false claim, and a file that is no script", () => {
    const run = conform(
      folderWith({ "false.wast": [MODULE, ...FALSE_CLAIMS].join("\n"), "cut.wast": "(module" }),
    );
    expect(run.lines).toContain(
      "FAILED false.wast:9 assert_return: expected [f32 2147483648], found [f32 0]",
    );
    expect(run.lines.at(-1)).toBe(`1 passed, ${FALSE_CLAIMS.length + 1} failed, 0 skipped`);
    expect(run.status).toBe(1);
  });

  test("skips by reason what is outside the profile, and whatever that could have changed", () => {
    const folder = folderWith({
      "outside.wast": MODULE + OUTSIDE,
      "new.wast": '(novel (; ) ;) ")") (novel)',
    });
    expect(conform(folder)).toMatchObject({
      status: 0,
      lines: [
        expect.stringContaining("skipped 2: wast2json cannot read new.wast"),
        "skipped 2: an import outside contract.wit",
        "skipped 2: reference types",
        "skipped 1: over a limit",
        "2 passed, 0 failed, 7 skipped",
      ],
    });
    expect(conform(folder, "--max-skipped=10").status).toBe(1);
  });
});
