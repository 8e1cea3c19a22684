import { spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { buildProject, generateModule } from "../../compiler/index.ts";
import { runScenario } from "../../sdk/testing/index.ts";
import { scratchFolders } from "../kit/scratch.ts";

const folderWith = scratchFolders();
const fixture = (name) => readFileSync(join(import.meta.dirname, "generated", name), "utf8");
const project = (language, contracts = fixture("contracts.yaml")) =>
  `name: probe\nversion: 1\nlanguage: ${language}\nentry: contract.ts\n${contracts}`;

const MAX = "9223372036854775807";
const MIN = "-9223372036854775808";
const OVERFLOW = "a total must fit in a signed 64-bit integer";
const MIXED = "amounts in USD and EUR cannot be mixed";

const every = (more = "") =>
  `{ contract: test.Probe, participants: [alice], type: Every, data: { class: first, new: -7, big: ${MAX}0,
  rate: 1.25, day: !date 2030-01-31, at: !instant 1970-01-01T00:00:01Z, blob: !bytes 00ff, digest: !hash ${"ab".repeat(32)},
  side: sell, grid: [[], [4]], prices: { a b: { quantity: 5, currency: USD } }, extra: anything,
  chain: { label: a, next: { label: b, next: { label: c } } }, ${more} } }`.replaceAll("\n", "");
const described = (optionals) =>
  `first -7 ${optionals} ${MAX}0 2.50 2030-02-01 1000 2 abab sell 4 5 c anything`;
const foreign = (data, type = "Coin") => ({
  command: "name: Foreign",
  outputs: [every(), `{ contract: test.Other, participants: [alice], type: ${type}, data: ${data} }`],
});
function count(operation, amounts, more = "") {
  const items = amounts
    .split(", ")
    .filter(Boolean)
    .map((amount) => amount.split(" "));
  const list = items.map(
    ([quantity, currency = "USD"]) => `{ quantity: ${quantity}, currency: ${currency} }`,
  );
  return {
    command: `name: Count, data: { operation: ${operation}, amounts: [${list.join(", ")}], ${more} }`,
  };
}
const FIVE = "amount: { quantity: 5, currency: USD }";

/** Each is a name, a transaction, and what is logged or how the refusal ends. */
const CASES = [
  ["absent optional fields", { command: "name: Read" }, described("- -")],
  [
    "optional zero and false",
    { command: "name: Read", outputs: [every("readonly: 0, static: false")] },
    described("0 false"),
  ],
  ["a command's date", count("none", "", "on: !date 2030-12-31"), "2031-01-01"],
  [
    "another contract's state with more fields",
    foreign(`{ a: 1, ${FIVE}, side: buy, later: [1], zzzzzzzz: 2 }`),
    "5 buy",
  ],
  ["another contract's state of another type", foreign("7", "Note"), ""],
  ["another contract's state that is no map", foreign("7"), /must be a map/],
  ["another contract's state without a field", foreign("{ side: buy }"), /must have the field "amount"/],
  [
    "another contract's state outside an enum",
    foreign(`{ ${FIVE}, side: hold }`),
    /side must be one of buy, sell/,
  ],
  [
    "another contract's text for a quantity",
    foreign('{ side: buy, amount: { quantity: "5", currency: USD } }'),
    /quantity must be an integer/,
  ],
  [
    "another contract's vast quantity",
    foreign(`{ side: buy, amount: { quantity: ${MAX}0, currency: USD } }`),
    /quantity does not fit/,
  ],
  ["adding up to the limit", count("add", `${MAX}, 0`), MAX],
  ["adding past the limit", count("add", `${MAX}, 1`), new RegExp(OVERFLOW)],
  ["adding below the limit", count("add", `${MIN}, -1`), new RegExp(OVERFLOW)],
  ["subtracting down to the limit", count("subtract", `-1, ${MAX}`), MIN],
  ["subtracting past the limit", count("subtract", `0, ${MIN}`), new RegExp(OVERFLOW)],
  ["a sum of nothing", count("sum", ""), "0"],
  ["a sum", count("sum", "1, 2, -4"), "-1"],
  ["a sum that passes the limit on the way", count("sum", `${MAX}, 1, -1`), new RegExp(OVERFLOW)],
  ["comparing less", count("compare", `${MIN}, ${MAX}`), "-1"],
  ["comparing equal", count("compare", "3, 3"), "0"],
  ["comparing more", count("compare", "4, 3"), "1"],
  ...["add", "subtract", "sum", "compare"].map((name) => [
    `mixed currencies in ${name}`,
    count(name, "1, 1 EUR"),
    new RegExp(MIXED),
  ]),
  ["groups in order of first appearance", count("group", "1, 2 EUR, 3, 4 GBP, 5 EUR"), "1:2>1 2:2>2 4:1>1"],
  ["keys that all signed", { command: "name: Signed, data: { keys: [!party alice] }" }, "true"],
  [
    "keys of which one did not sign",
    { command: "name: Signed, data: { keys: [!party alice, !party bob] }" },
    "false",
  ],
];

describe.each([
  ["typescript", "script.ts"],
  ["assemblyscript", "assembly.ts"],
])("a contract in %s", (language, source) => {
  let results;
  let folder;
  beforeAll(async () => {
    const transactions = CASES.map(
      ([, { command, outputs = [every()] }], index) =>
        `  - { name: t${index}, attachments: [code], outputs: [${outputs.join(", ")}], commands: [{ contract: test.Probe, signers: [alice], ${command} }] }`,
    );
    folder = folderWith({
      "indenture.yaml": project(language),
      "contract.ts": fixture(source),
      "generated.ts": "// Generated from indenture.yaml, long ago.\nexport const stale = 1;",
      "scenario.yaml": `parties: [alice, bob]\nattachments: { code: { project: . } }\ntransactions:\n${transactions.join("\n")}`,
    });
    results = await runScenario(join(folder, "scenario.yaml"));
  }, 120_000);

  test("builds with no warning", async () => {
    expect((await buildProject(folder)).warnings).toEqual([]);
  });

  test.each(CASES.map(([name, , expected], index) => [name, expected, index]))(
    "handles %s",
    (_, expected, index) => {
      const { code, message, logs } = results[index];
      if (typeof expected === "string")
        expect(message ?? logs.join().replace("test.Probe: ", "")).toBe(expected);
      else
        expect({ code, message }).toEqual({
          code: "CONTRACT_REJECTED",
          message: expect.stringMatching(expected),
        });
    },
  );
});

test("the command writes a module that tsc accepts, and whose types catch a mistake", () => {
  const folder = folderWith({
    "indenture.yaml": project("typescript"),
    "contract.ts": `import { probeCommand } from "./generated";
      export const on = (command: ReturnType<typeof probeCommand>) => command.name === "Count" && command.data.on?.plusDays(1);
      export const keys = (command: ReturnType<typeof probeCommand>) => command.name === "Count" && command.data.keys;`,
    "tsconfig.json": JSON.stringify({ extends: resolve("contracts/tsconfig.json") }),
  });
  const run = (...words) => spawnSync(process.execPath, words, { encoding: "utf8" }).stdout;
  expect(run("dist/cli/main.js", "generate", folder)).toContain("generated.ts");
  const errors = run("node_modules/typescript/bin/tsc", "-p", folder).trim().split("\n");
  expect(errors).toEqual([expect.stringMatching(/contract\.ts\(3,.*'keys' does not exist/)]);
});

test("two contracts that want one name each put their own in front", () => {
  const contracts =
    "contracts:\n  a.One: { states: { Note: {} } }\n  b.Two: { states: { Note: {}, FXRate: {}, FxRate: {} } }";
  const { text } = generateModule(
    folderWith({ "indenture.yaml": project("typescript", contracts), "contract.ts": "" }),
  );
  expect(text.match(/\w+(?=Inputs\()/g).sort()).toEqual(["aOneNote", "bTwoNote", "fxRate", "fxRate_"]);
});

test("an author's own generated.ts is neither hidden nor overwritten", async () => {
  const folder = folderWith({
    "indenture.yaml": project("typescript"),
    "contract.ts": "",
    "generated.ts": "// Mine",
  });
  await expect(buildProject(folder)).rejects.toMatchObject({ code: "PROJECT_INVALID" });
  expect(() => generateModule(folder)).toThrow(/Rename it/);
  writeFileSync(join(folder, "indenture.yaml"), project("typescript", "contracts: { test.Probe: {} }"));
  expect(generateModule(folder)).toBeNull();
});
