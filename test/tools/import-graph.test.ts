import { expect, test } from "vitest";
import { findViolations, readImportGraph } from "../../tools/import-graph.ts";

const graph = (files) =>
  new Map(
    Object.entries(files).map(([file, targets]) => [
      file,
      targets.map((target) => ({ target, typeOnly: false })),
    ]),
  );

test("an import against the layering is reported", () => {
  expect(findViolations(graph({ "runtime/a.ts": ["node/b.ts"], "cli/c.ts": ["node/b.ts"] }))).toEqual([
    "runtime/a.ts may not import node/b.ts",
  ]);
});

test("a node that reaches the compiler through the SDK is reported", () => {
  expect(findViolations(graph({ "node/a.ts": ["sdk/b.ts"], "sdk/b.ts": ["compiler/c.ts"] }))).toEqual([
    "node/ must never load compiler/, but sdk/b.ts imports compiler/c.ts",
  ]);
});

test("a cycle is reported", () => {
  expect(findViolations(graph({ "sdk/a.ts": ["sdk/b.ts"], "sdk/b.ts": ["sdk/a.ts"] }))).toEqual([
    "cycle: sdk/a.ts -> sdk/b.ts -> sdk/a.ts",
  ]);
});

test("imports are read from the source, those that span lines and those that load lazily too", () => {
  const real = readImportGraph(process.cwd());
  expect(real.get("runtime/index.ts")).toContainEqual({
    target: "runtime/ledger/transaction.ts",
    typeOnly: false,
  });
  expect(real.get("runtime/index.ts")).toContainEqual({
    target: "runtime/ledger/components.ts",
    typeOnly: true,
  });
  expect(real.get("compiler/build.ts")).toContainEqual({
    target: "compiler/back-ends/wasm.ts",
    typeOnly: false,
  });
});
