/** What the fuzzer takes from a scenario: its first cases, and the names that mutations may use. */
import { readAttachment } from "../../runtime/attachments/read-attachment.ts";
import { IndentureError, itemAt } from "../../runtime/errors.ts";
import { DEFAULT_PARAMETERS, signParameters } from "../../runtime/ledger/parameters.ts";
import type { ContractDeclaration } from "../../runtime/schema/model.ts";
import { HashValue, type Value } from "../../runtime/values/value.ts";
import type { BuiltAttachments } from "../scenario/attachments.ts";
import { Composer } from "../scenario/composer.ts";
import { networkSigner, partySigner } from "../scenario/derived.ts";
import {
  AttachmentId,
  type Scenario,
  type ScenarioTransaction,
  type ScenarioValue,
} from "../scenario/model.ts";
import { mapScalars } from "../scenario/values.ts";
import { withAncestors } from "./ancestry.ts";
import { decodeCase, encodeCase } from "./case-codec.ts";
import type { DataAttachment, FuzzCase, Operand, Vocabulary } from "./model.ts";

/** The scenario's parties, and one who takes no part in it. Cases are signed by all of these. */
export function fuzzParties({ parties }: Scenario): string[] {
  return [...parties, unusedName("stranger", new Set(parties))];
}

/** What mutations may draw on. Where two attachments declare one contract, the first counts. */
export function vocabularyOf(
  scenario: Scenario,
  attachments: BuiltAttachments,
  constants: readonly Operand[],
): Vocabulary {
  const partyNames = fuzzParties(scenario);
  const declarations = new Map<string, ContractDeclaration>();
  const dataAttachments = new Map<string, DataAttachment>();
  for (const [name, built] of attachments) {
    for (const [contract, declaration] of Object.entries(built.declarations))
      if (!declarations.has(contract)) declarations.set(contract, declaration);
    const files =
      built.contracts.length === 0 ? unlessRefused(() => readAttachment(built.zip).files) : undefined;
    if (files) dataAttachments.set(name, { files, signers: scenario.attachments.get(name)?.signers ?? [] });
  }
  const parties = partyNames.map((name) => partySigner(name).key);
  return { parties, partyNames, declarations, dataAttachments, constants };
}

/**
 * A case for each transaction, refused ones too, with its ancestors alone. Left out are upgrades, which run no
 * contract, and whatever descends from an upgrade or a refusal, spends a ref written out, or cannot be encoded.
 */
export function seedCases(scenario: Scenario, attachments: BuiltAttachments): FuzzCase[] {
  const normalise = normaliser(scenario, attachments);
  const recorded: ScenarioTransaction[] = [];
  const labels = new Set<string | undefined>();
  const cases: FuzzCase[] = [];
  for (const written of scenario.transactions) {
    if (written.upgrade || ![...written.inputs, ...written.references].every((each) => labels.has(each)))
      continue;
    const seed = unlessRefused((): FuzzCase => {
      const candidate = { steps: withAncestors([...recorded, normalise(written)]), data: new Map() };
      decodeCase(encodeCase(candidate));
      return candidate;
    });
    if (seed === undefined) continue;
    cases.push(seed);
    if (written.expect !== "valid") continue;
    recorded.push(itemAt(seed.steps, seed.steps.length - 1));
    for (const { label } of written.outputs) labels.add(label);
  }
  return cases;
}

function normaliser(
  scenario: Scenario,
  attachments: BuiltAttachments,
): (written: ScenarioTransaction) => ScenarioTransaction {
  const notaries = [{ name: "O=Notary, L=London, C=GB", key: networkSigner("notary").key, validating: true }];
  const network = signParameters({ ...DEFAULT_PARAMETERS, notaries }, networkSigner("root"));
  const composer = new Composer(scenario.parties, attachments, network);
  const names = new Set<string>();
  const labels = new Set(
    scenario.transactions.flatMap(({ outputs }) => outputs.flatMap(({ label }) => label ?? [])),
  );
  const attachmentNames = new Map([...attachments].map(([name, { id }]) => [id, name]));
  // An id stays a name, so that a saved finding survives a rebuild.
  const named = (data: Value): ScenarioValue =>
    mapScalars(data, (scalar) => {
      const name = scalar instanceof HashValue ? attachmentNames.get(scalar.hash) : undefined;
      return name === undefined ? scalar : new AttachmentId(name);
    });
  return (written) => {
    const typed = composer.compose({ ...written, inputs: [], references: [], signers: [] });
    return {
      name: unusedName(written.name, names),
      inputs: written.inputs,
      references: written.references,
      outputs: written.outputs.map((output, index) => {
        const { type, data, participants } = itemAt(typed.outputs, index);
        return {
          ...output,
          label: output.label ?? unusedName("state", labels),
          type,
          data: named(data),
          participants,
        };
      }),
      commands: written.commands.map((command, index) => ({
        ...command,
        data: named(itemAt(typed.commands, index).data),
      })),
      attachments: written.attachments,
      timeWindow: written.timeWindow,
      expect: "valid",
    };
  };
}

/** The name, or else the name with a number, which is then taken. */
function unusedName(wanted: string, taken: Set<string>): string {
  let name = wanted;
  for (let count = 2; taken.has(name); count++) name = `${wanted}-${count}`;
  taken.add(name);
  return name;
}

/** A scenario may hold broken things on purpose. */
function unlessRefused<T>(make: () => T): T | undefined {
  try {
    return make();
  } catch (error) {
    if (!(error instanceof IndentureError)) throw error;
    return undefined;
  }
}
