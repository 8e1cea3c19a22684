/** The manual's contracts, project files and scenarios, built and run. */
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { runScenario } from "../../sdk/testing/index.ts";
import { scratchFolders } from "../kit/scratch.ts";
import { examplesIn } from "./manual.ts";
import { runExample } from "./run-example.ts";

const folderWith = scratchFolders();
const read = (path: string) => readFileSync(path, "utf8");
const [projectFile] = examplesIn("docs/contracts/projects.md#projects");
const [scenario] = examplesIn("docs/contracts/testing.md#scenarios");
const HOLIDAYS = "date\n2030-04-30\n2030-12-25\n";

/** Each transaction's refusal, or else what it logged. */
async function outcomesOf(files) {
  const results = await runScenario(join(folderWith(files), "scenario.yaml"));
  return results.map(({ message, logs }) => message ?? logs.join("\n"));
}

const issue = (contract: string, data: string, signer = "alice", more = "") => `
  - name: ${contract} by ${signer}
    attachments: [code]
    outputs: [{ contract: ${contract}, participants: [alice, bob], ${data} }${more}]
    commands: [{ contract: ${contract}, name: Issue, signers: [${signer}] }]`;
const scenarioOf = (...transactions: string[]) =>
  `parties: [alice, bob]\nattachments: { code: { project: . } }\ntransactions:${transactions.join("")}`;
const contractOf = (imports: string, name: string, body: string) =>
  `${imports}\nexport default { "${name}": { verify(tx) {\n${body}\n} } };`;

test("the README's contract wants the owner and the issuer, and the fuzzer finds no fault in it", async () => {
  const [contract] = examplesIn("README.md#a-contract");
  const files = {
    "indenture.yaml": read("templates/any/indenture.yaml"),
    "scenario.yaml": read("templates/any/scenario.yaml"),
    "contract.ts": contract,
  };
  expect(await outcomesOf(files)).toEqual([
    "",
    expect.stringContaining("the owner must sign"),
    expect.stringContaining("the issuer must sign"),
  ]);

  const cosigned = files["scenario.yaml"].replace("signers: [alice]", "signers: [alice, shop]");
  const path = join(folderWith({ ...files, "scenario.yaml": cosigned }), "scenario.yaml");
  const [search] = examplesIn("docs/contracts/fuzzing.md#repeating-a-search");
  await runExample(search.replace('"scenario.yaml"', "path"), { assert, path });
});

test.each([
  ["typescript", "docs/contracts/writing.md#in-typescript"],
  ["assemblyscript", "docs/contracts/writing.md#in-assemblyscript"],
])(
  "the %s IOU builds from the example project, and passes the example scenario",
  async (language, section) => {
    const folder = folderWith({
      "indenture.yaml": projectFile.replace("typescript", language),
      "contract.ts": examplesIn(section)[0],
      "data/holidays.csv": HOLIDAYS,
      "scenario.yaml": scenario,
    });
    const [check] = examplesIn("docs/contracts/testing.md#running-one");
    const path = join(folder, "scenario.yaml");
    const results = await runExample(
      check.replace('"iou/scenario.yaml"', "path"),
      { assert, path },
      "results",
    );
    expect(results.map(({ code }) => code)).toEqual([null, "CONTRACT_REJECTED"]);
  },
);

const IOU = "data: { id: a, amount: 5 USD, lender: alice, borrower: bob, cashIssuer: bob }";

test("the generated types give the shipped IOU's command and outputs", async () => {
  const outcomes = await outcomesOf({
    "indenture.yaml": read("contracts/iou/indenture.yaml"),
    "contract.ts": examplesIn("docs/contracts/typed-states.md#generated-types")[0],
    "scenario.yaml": scenarioOf(issue("finance.Iou", IOU, "bob"), issue("finance.Iou", IOU, "alice")),
  });
  expect(outcomes).toEqual(["", expect.stringContaining("the borrower must sign")]);
});

test("a declared record reads another contract's states", async () => {
  const [loop] = examplesIn("docs/contracts/typed-states.md#another-contracts-states");
  const imports = 'import { log } from "indenture/contract"; import { cashStates } from "./generated";';
  const coin = `, { contract: finance.Cash, type: Cash, participants: [bob],
      data: { amount: { quantity: 1, currency: USD }, issuer: !party bob, owner: !party bob } }`;
  const outcomes = await outcomesOf({
    "indenture.yaml": `${read("contracts/iou/indenture.yaml")}  finance.Cash: {}\n`,
    "contract.ts": contractOf(imports, "finance.Iou", loop).replace(
      / };$/,
      ', "finance.Cash": { verify() {} } };',
    ),
    "scenario.yaml": scenarioOf(issue("finance.Iou", IOU, "bob", coin)),
  });
  expect(outcomes).toEqual([expect.stringMatching(/ed25519:[0-9a-f]{64}$/)]);
});

test("the library's examples read a calendar, roll a date and work out interest", async () => {
  const body = `const start = LocalDate.parse("2030-01-31");
    const [notional, rate] = [Decimal.parse("1000000"), Decimal.parse("0.05")];
    ${examplesIn("docs/contracts/library.md#decimals-dates-and-files")[0]}
    log(end + " " + interest);
    ${examplesIn("docs/contracts/library.md#reading-files")[0]}`;
  const imports =
    'import { BusinessCalendar, Decimal, files, LocalDate, log, YearFraction } from "indenture/contract";';
  const outcomes = await outcomesOf({
    "indenture.yaml": projectFile.replace("data/", ""),
    "holidays.csv": HOLIDAYS,
    "contract.ts": contractOf(imports, "demo.Iou", body),
    "scenario.yaml": scenarioOf(issue("demo.Iou", "data: 1")),
  });
  // The 30th is a holiday at the month's end, so the period is the 88 days to the 29th.
  expect(outcomes).toEqual([expect.stringMatching(/2030-04-29 12222\.22\n.*2030-04-30\n.*2030-12-25$/)]);
});

test("a scenario's data needs no tags where types are declared, and a state may have a schedule", async () => {
  const [data] = examplesIn("docs/contracts/testing.md#data");
  const [schedule] = examplesIn("docs/apps/apps.md#scheduled-states");
  const fields = {
    lender: "party",
    due: "date",
    rate: "decimal",
    terms: "hash",
    amount: "amount",
    review: "instant?",
  };
  const declaration = { states: { Loan: { fields, ...parse(schedule) } }, commands: ["Issue"] };
  const outcomes = await outcomesOf({
    "indenture.yaml": projectFile.replace("{}", JSON.stringify(declaration)),
    "data/holidays.csv": HOLIDAYS,
    "contract.ts": contractOf(
      'import { log } from "indenture/contract";',
      "demo.Iou",
      "log('' + tx.outputs[0].data.amount.quantity)",
    ),
    "scenario.yaml": scenarioOf(issue("demo.Iou", data.trim())),
  });
  expect(outcomes).toEqual([expect.stringMatching(/1050$/)]);
});
