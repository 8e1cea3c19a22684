import { expect, test } from "vitest";
import { compareEngines } from "../../tools/conformance/compare-engines.ts";
import { PROGRAMS } from "../../tools/conformance/programs.ts";

// `make conformance` runs them all, on a stack large enough for the one that overflows it.
test.each(["64-bit floats", "bulk memory", "recursion", "division by zero"])(
  "Wasmtime gives V8's result and gas: %s",
  async (name) => {
    const outcomes = await compareEngines(PROGRAMS[name]);
    expect(outcomes.length).toBeGreaterThanOrEqual(3);
    expect(outcomes.filter(({ status }) => status !== "passed")).toEqual([]);
  },
);
