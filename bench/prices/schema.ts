/** Reading a declaration, and checking data against it. */
import type { ContractDeclaration, DataType, Field, StateType } from "../../runtime/schema/model.ts";
import { UNDECLARED } from "../../runtime/schema/model.ts";
import { Decimal } from "../../runtime/values/decimal.ts";
import type { Value } from "../../runtime/values/value.ts";
import { wasm } from "../workbench.ts";
import type { Burner } from "./burner.ts";

const ANY_LENGTH = { minLength: null, maxLength: null };

function field(name: string, type: DataType): Field {
  return { name, type, optional: true, jsonName: name, xmlName: name, xmlAttribute: false };
}

function state(fields: readonly Field[]): StateType {
  return { fields, participants: null, fungible: null, linear: null, schedule: null, xmlName: "State" };
}

function burner(row: string, name: string, fields: (run: number) => Field[], data: Value): Burner {
  return {
    row,
    name,
    uncached: true,
    job: async (bench, run) => {
      const declaration: ContractDeclaration = { ...UNDECLARED, states: { State: state(fields(run)) } };
      const code = await bench.install(
        await wasm("", { pages: row === "Checking data" ? 16 : 4 }),
        declaration,
      );
      return { code, type: "State", data, maxGas: 100_000_000_000 };
    },
  };
}

function matching(name: string, pattern: string, text: string): Burner {
  const fields = (run: number): Field[] => [
    field("text", { kind: "text", pattern: `${pattern}|${run}`, ...ANY_LENGTH }),
  ];
  return burner("Patterns", name, fields, { text });
}

function compiling(name: string, pattern: string): Burner {
  const names = Array.from({ length: 50 }, (_, index) => `f${index}`);
  const fields = (run: number): Field[] =>
    names.map((each) => field(each, { kind: "text", pattern: `${pattern}|${each}x${run}|`, ...ANY_LENGTH }));
  return burner("Patterns", name, fields, Object.fromEntries(names.map((each) => [each, ""])));
}

/** Text of a and b in which no long run repeats, so that an automaton keeps meeting new states. */
const irregular = (length: number): string =>
  Array.from({ length }, (_, index) => (Math.sin(index * index) > 0 ? "a" : "b")).join("");

const bounded: DataType = { kind: "decimal", min: "-1e76", max: "1e76", maxScale: null };

export const SCHEMA_BURNERS: readonly Burner[] = [
  burner(
    "Checking data",
    "decimals against distant bounds",
    (run) => [field("items", { kind: "list", item: bounded, minLength: run, maxLength: null })],
    {
      items: Array.from({ length: 50_000 }, () => new Decimal(1n, 76)),
    },
  ),
  matching("many live states", "(?:[ab]*){400}", irregular(2000)),
  matching("new states at each step", "[ab]*a[ab]{16}[ab]*", irregular(50_000)),
  matching("a short pattern", "[ab]*", irregular(100_000)),
  matching("wide classes", "(?:[^\\dé-ü]?){300}[ab]*", irregular(2000)),
  compiling("compiling repeats", "(?:a?b?){280}"),
  compiling("compiling classes", "[\\W\\d]{1,990}"),
  compiling("compiling short ones", "a"),
];
