import { dirname } from "node:path";
import { suggestion } from "../../../runtime/documents/suggest.ts";
import { YamlDocument } from "../../../runtime/documents/yaml.ts";
import { messageOf, quoted } from "../../../runtime/errors.ts";
import { parseStateRef } from "../../../runtime/ledger/state.ts";
import type { Scenario } from "../model.ts";
import { DATA_TAGS } from "./data.ts";
import { nameSchemas } from "./names.ts";
import { DECLARED_NAMES, scenarioSchema } from "./schema.ts";

/** Reads a scenario file, and checks every name in it. It builds nothing. Throws `SCENARIO_INVALID`, with the line. */
export function loadScenario(path: string): Scenario {
  const document = YamlDocument.load(path, {
    code: "SCENARIO_INVALID",
    exactNumbers: true,
    customTags: DATA_TAGS,
  });
  const { parties, attachments } = document.parse(DECLARED_NAMES);
  const scenario = document.parse(
    scenarioSchema(nameSchemas(parties, Object.keys(attachments)), dirname(path)),
  );
  checkLabels(scenario, document);
  return scenario;
}

function checkLabels({ transactions }: Scenario, document: YamlDocument): void {
  const labels = new Set<string>();
  for (const [position, transaction] of transactions.entries()) {
    for (const group of ["inputs", "references"] as const) {
      for (const [index, label] of transaction[group].entries()) {
        const problem = labels.has(label) ? undefined : problemWithRef(label, [...labels]);
        if (problem !== undefined) document.fail(["transactions", position, group, index], problem);
      }
    }
    for (const [index, { label }] of transaction.outputs.entries()) {
      if (label === undefined) continue;
      if (labels.has(label)) {
        document.fail(
          ["transactions", position, "outputs", index, "label"],
          `${quoted(label)} labels an earlier output too.`,
        );
      }
      labels.add(label);
    }
  }
}

function problemWithRef(text: string, labels: readonly string[]): string | undefined {
  try {
    parseStateRef(text);
    return undefined;
  } catch (error) {
    if (/:\d+$/.test(text)) return messageOf(error);
    return `${quoted(text)} labels no output of an earlier transaction. ${suggestion(text, labels)}`;
  }
}
