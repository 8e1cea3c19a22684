import { join } from "node:path";
import { expect, test } from "vitest";
import { loadProject } from "../../compiler/project/project-file.ts";
import { decodeManifest, encodeManifest } from "../../runtime/attachments/manifest.ts";
import { IndentureError } from "../../runtime/errors.ts";
import { patternSize } from "../../runtime/schema/patterns.ts";
import { runScenario } from "../../sdk/testing/index.ts";
import { examplesIn } from "../docs/manual.ts";
import { scratchFolders } from "../kit/scratch.ts";

const folderWith = scratchFolders();
const [example] = examplesIn("docs/contracts/typed-states.md#typed-states-and-commands");
const text = `name: demo\nversion: 1\nlanguage: javascript\nentry: a.js\n${example}`;
const load = (yaml) => loadProject(folderWith({ "indenture.yaml": yaml, "a.js": "" })).contracts;
const manifestOf = (contracts) => encodeManifest({ name: "d", version: 1, engine: "wasm", contracts });

test("the manual's example expands, and a manifest gives it back", () => {
  const contracts = load(text);
  const { states, tables, predecessors } = contracts["demo.Loan"];
  expect(states.Loan.fields[4]).toMatchObject({ jsonName: "interest_rate", type: { min: "0", max: "0.25" } });
  expect(states.Loan.linear).toEqual({
    id: ["id"],
    externalId: null,
    issueCommands: ["Issue"],
    exitCommands: ["Settle"],
  });
  expect(tables[0].children[0]).toMatchObject({
    name: "legs",
    path: ["legs"],
    indexes: [{ columns: ["due"] }],
  });
  expect(predecessors[0].states.Iou.defaults.rate).toBe("c4822105");
  expect(decodeManifest(manifestOf(contracts)).contracts).toEqual(contracts);
});

test.each([
  ["lender: party", "lender: pary", 'Did you mean "party"'],
  ["status: Status", "status: Statos?", 'Did you mean "Status"'],
  ["status: Status", "valueOf: Status", "reserved word"],
  ["status: Status", "status: list", "say what it holds"],
  ["maxLength: 10", "maxLenght: 10", 'Did you mean "maxLength"'],
  ["list: Leg", "list: Leg?", "cannot be optional"],
  ["list: Leg", `list: ${"{ list: ".repeat(8)}Leg${" }".repeat(8)}`, "more than 8 deep"],
  ["list: Leg", "list: Leg, xmlAttribute: true", "single value"],
  ["[open, late]", "[open, open]", "used twice"],
  ["max: 0.25", "max: -1", "below the minimum"],
  ["min: 1, curr", "min: 1.5, curr", "minor units"],
  ["[USD, JPY]", "[usd]", "three capitals"],
  ["interest_rate", "lender", "used twice"],
  ["{4}", "{4}(", "RE2"],
  ["{4}", "(a{1000}){3}", "2048 parts"],
  ["L-", "(?i)L-", "flags"],
  ["L-", "\\\\pL", "\\p"],
  ["[lender, borrower]", "[lender, borower]", 'Did you mean "borrower"'],
  ["[lender, borrower]", "[rate]", "a party or a list"],
  ["issue: Issue", "issue: Isue", 'Did you mean "Issue"'],
  ["at: review", "at: legs", "an instant or a date"],
  ["Settle:", "settle:", "a capital"],
  ["family: loans", "family: a;drop", "a small letter"],
  ["principal.quantity", "principal", "single value"],
  ["{ lender: lender,", "{ state_ref: lender,", "reserved"],
  ["[currency, quantity]", "[curency]", 'Did you mean "currency"'],
  ["amount: principal", "amount: principle", 'Did you mean "principal"'],
  ["rate: 0.05", "rate: 0.5", "at most 0.25"],
  ["rate: 0.05", "rat: 0.05", 'Did you mean "rate"'],
])("%j written as %j is refused with its line", (from, to, words) => {
  const line = text.slice(0, text.indexOf(from)).split("\n").length;
  expect(() => load(text.replace(from, to))).toThrow(`indenture.yaml:${line}: `);
  expect(() => load(text.replace(from, to))).toThrow(words);
});

test("a record may contain itself only where it can end", () => {
  expect(() => load(text.replace("due: date", "due: date\n          next: Leg"))).toThrow("contain itself");
  expect(
    load(text.replace("due: date", "due: date\n          next: Leg?"))["demo.Loan"].types.Leg.fields,
  ).toHaveLength(3);
});

test("any part of a manifest may be replaced by anything, and it is read or refused", () => {
  const manifest = JSON.parse(manifestOf(load(text)).toString());
  let refusals = 0;
  const damage = (parent) => {
    for (const [key, original] of Object.entries(parent)) {
      for (const wrong of [null, -1, "", "__proto__", "constructor", [], [[]], {}]) {
        parent[key] = wrong;
        try {
          decodeManifest(Buffer.from(JSON.stringify(manifest)));
        } catch (error) {
          if (!(error instanceof IndentureError && error.code === "ATTACHMENT_MALFORMED")) throw error;
          refusals++;
        }
      }
      parent[key] = original;
      if (typeof original === "object" && original !== null) damage(original);
    }
  };
  damage(manifest.contracts);
  expect(refusals).toBeGreaterThan(1000);
});

test.each([
  "(a{50}){50}",
  "(?:[)]a{50}){50}",
  "(a{50}\\)){50}",
  "(a{50}[]\\])]){50}",
  "(a{50}[[:alpha:])]){50}",
  "(a{50})(?s){50}",
  "(a{50,}){1,50}",
])("the size of %s counts its nested repeats", (pattern) =>
  expect(patternSize(pattern)).toBeGreaterThan(2500),
);

test("a scenario's plain data is read by the declared types, and what does not fit reaches the verifier", async () => {
  const issue = (changes, rest = "") => `
  - { name: issue, attachments: [code], ${rest}
      outputs: [{ contract: demo.Loan, data: { <<: *loan, ${changes} } }],
      commands: [{ contract: demo.Loan, name: Repay, data: { amount: 5 JPY }, signers: [alice] }] }`;
  const refused = (changes, words) => issue(changes, `expect: SCHEMA_VIOLATION, message: '${words}',`);
  const scenario = `parties: [alice, bob]
attachments: { code: { project: . } }
transactions:${issue("").replace(
    "*loan",
    `&loan { id: L-0001, lender: alice, borrower: bob, principal: 10.5 USD, rate: 0, status: open,
        legs: [{ due: 2030-01-31, amount: { quantity: 1, currency: USD } }], review: 2030-01-01T00:00:00Z }`,
  )}${[
    issue("borrower: { threshold: 1, keys: [alice, bob] }"),
    refused("borrower: bobb", 'data.borrower is the text "bobb"'),
    refused("principal: 10.505 USD", '"10.505 USD"'),
    refused("principal: 10.500 USD", '"10.500 USD"'),
    issue("principal: $10.50"),
    refused("review: soon", '"soon"'),
    refused("other: 1", "data.other is not declared"),
  ].join("")}`;
  const code = `export default { "demo.Loan": { verify({ outputs: [{ data, participants }], commands }) {
    if (data.principal.quantity !== 1050n || commands[0].data.amount.quantity !== 5n || participants.length !== 2) throw 0;
  } } };`;
  const folder = folderWith({ "indenture.yaml": text, "a.js": code, "scenario.yaml": scenario });
  const results = await runScenario(join(folder, "scenario.yaml"));
  expect(results).toHaveLength(8);
  expect(results.filter(({ passed }) => !passed)).toEqual([]);
});
