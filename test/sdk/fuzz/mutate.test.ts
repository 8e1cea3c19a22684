import { describe, expect, it } from "vitest";
import { itemAt } from "../../../runtime/errors.ts";
import { encodeCase } from "../../../sdk/fuzz/case-codec.ts";
import { CASE_LIMITS, type Comparison, type FuzzCase } from "../../../sdk/fuzz/model.ts";
import { mutate } from "../../../sdk/fuzz/mutate/index.ts";
import { Random } from "../../../sdk/fuzz/random.ts";
import { fuzzParties, seedCases, vocabularyOf } from "../../../sdk/fuzz/seeds.ts";
import { buildAttachments } from "../../../sdk/scenario/attachments.ts";
import { loadScenario } from "../../../sdk/scenario/file/load.ts";
import type { ScenarioTransaction } from "../../../sdk/scenario/model.ts";
import { memoryLedgerFor, play } from "../../../sdk/scenario/run.ts";
import { scalarsOf } from "../../../sdk/scenario/values.ts";

const lastOf = ({ steps }: FuzzCase): ScenarioTransaction => itemAt(steps, steps.length - 1);

async function load(contract: string) {
  const scenario = loadScenario(`contracts/${contract}/scenario.yaml`);
  const attachments = await buildAttachments(scenario.attachments);
  const corpus = seedCases(scenario, attachments);
  const valid = scenario.transactions.filter((each) => each.expect === "valid").map(({ name }) => name);
  const accepted = corpus.filter((each) => valid.includes(lastOf(each).name));
  const vocabulary = vocabularyOf(scenario, attachments, [7n, 86_400_000n, "Move", "note"]);
  const mutants = (
    seed: number,
    count: number,
    parents = corpus,
    comparisons: Comparison[] = [],
  ): FuzzCase[] => {
    const context = { random: new Random(seed), vocabulary, corpus, accepted, comparisons };
    return Array.from({ length: count }, () => mutate(context.random.pick(parents), context));
  };
  return { scenario, attachments, corpus, accepted, mutants };
}

const [cash, iou, notice] = await Promise.all([load("cash"), load("iou"), load("notice")]);

describe.each([
  ["cash", cash],
  ["iou", iou],
])("mutants of %s", (_, { scenario, attachments, accepted, mutants }) => {
  it("nearly all get their verdict from the contract, which accepts some and refuses others", async () => {
    const cases = [...mutants(1, 50), ...mutants(2, 50, accepted)];
    // New names give new ids, so that no mutant spends another's states.
    const transactions = cases.flatMap(({ steps }, index) =>
      steps.map((step, at) => ({
        ...step,
        name: `${at === steps.length - 1 ? "last" : "early"} ${index} ${at}`,
      })),
    );
    const ledger = memoryLedgerFor(scenario, attachments);
    const results = await play(
      { ...scenario, parties: fuzzParties(scenario), transactions },
      attachments,
      ledger,
    );
    await ledger.close();
    const codes = results.filter(({ name }) => name.startsWith("last")).map(({ code }) => code);
    const count = (code: string | null): number => codes.filter((each) => each === code).length;
    expect(count(null)).toBeGreaterThan(5);
    expect(count("CONTRACT_REJECTED")).toBeGreaterThan(5);
    expect(count(null) + count("CONTRACT_REJECTED")).toBeGreaterThan(85);
    expect([count("MALFORMED_TRANSACTION"), count("SCHEMA_VIOLATION"), count("ENCUMBRANCE_BROKEN")]).toEqual([
      0, 0, 0,
    ]);
  });

  it("repeat with the seed, and differ with another", () => {
    const encoded = (seed: number): string[] =>
      mutants(seed, 300).map((each) => Buffer.from(encodeCase(each)).toString("hex"));
    expect(encoded(2)).toEqual(encoded(2));
    expect(new Set([...encoded(2), ...encoded(3)]).size).toBeGreaterThan(500);
  });

  it("stay small ledgers that spend each state once, however many generations pass", () => {
    let generation = mutants(4, 40);
    for (let seed = 0; seed < 60; seed++) generation = mutants(seed, 40, generation);
    for (const { steps } of generation) {
      expect(steps.length).toBeLessThanOrEqual(CASE_LIMITS.steps);
      expect(new Set(steps.map(({ name }) => name)).size).toBe(steps.length);
      const [made, spent] = [new Set<string | undefined>(), new Set<string>()];
      for (const { inputs, outputs } of steps) {
        expect(outputs.length).toBeLessThanOrEqual(CASE_LIMITS.states);
        for (const label of inputs) expect(made.has(label) && spent.size < spent.add(label).size).toBe(true);
        for (const { label } of outputs) expect(made.size).toBeLessThan(made.add(label).size);
      }
    }
  });
});

describe("mutations", () => {
  const issue = cash.accepted.slice(0, 1);
  const valuesOf = (each: FuzzCase) => lastOf(each).outputs.flatMap(({ data }) => scalarsOf(data));

  it.each<[string, Comparison, bigint | string]>([
    ["a number", [100n, 123_456_789n], 123_456_789n],
    ["a sum", [987_654_321n, 210n], 987_654_321n - 110n],
    ["the start of some text", ["sav", "lend"], "lendings"],
  ])("follow a comparison with %s", (_, comparison, wanted) => {
    expect(cash.mutants(5, 400, issue).flatMap(valuesOf)).not.toContain(wanted);
    expect(cash.mutants(5, 400, issue, [comparison]).flatMap(valuesOf)).toContain(wanted);
  });

  it("add outputs whose sum wraps round to the old total", () => {
    const totals = cash
      .mutants(6, 600, issue)
      .map((each) =>
        valuesOf(each).reduce<bigint>((sum, value) => (typeof value === "bigint" ? sum + value : sum), 0n),
      );
    expect(totals).toContain(2n ** 64n + 210n);
  });

  it("spend an accepted case's outputs in a new step, and keep the old step's object", () => {
    const step = lastOf(itemAt(issue, 0));
    expect(cash.mutants(7, 200, issue).some(({ steps }) => steps.length > 1 && steps[0] === step)).toBe(true);
  });

  it("edit data files, and bring along only those that the case names", () => {
    const edited = notice.mutants(8, 400).filter(({ data }) => data.size > 0);
    const texts = edited.flatMap(({ data }) =>
      [...data.values()].flatMap(({ files }) => [...files.values()].map(String)),
    );
    expect(new Set(texts).size).toBeGreaterThan(5);
    for (const { steps, data } of edited) {
      const written = JSON.stringify(steps, (_, value: unknown) =>
        typeof value === "bigint" ? `${value}` : value,
      );
      for (const name of data.keys()) expect(written).toContain(name);
    }
  });
});
