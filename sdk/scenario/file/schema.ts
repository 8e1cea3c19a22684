/** The keys of a scenario file. */

import { z } from "zod";
import { FILE_TYPES } from "../../../runtime/attachments/file-types.ts";
import { pathFrom } from "../../../runtime/documents/file-names.ts";
import { chosenBy, located, PATH, strictMap, wholeNumber } from "../../../runtime/documents/shapes.ts";
import { suggestion } from "../../../runtime/documents/suggest.ts";
import { quoted } from "../../../runtime/errors.ts";
import { isContractName } from "../../../runtime/ledger/names.ts";
import { DEFAULT_PARAMETERS, PARAMETER_CEILINGS } from "../../../runtime/ledger/parameters.ts";
import { Instant } from "../../../runtime/values/time.ts";
import { INVALID_CODES, UNDECIDED_CODES } from "../../../runtime/verifier/verdict.ts";
import type {
  AttachmentSource,
  Scenario,
  ScenarioOutput,
  ScenarioParameters,
  ScenarioTransaction,
  ScenarioValue,
} from "../model.ts";
import { dataSchema } from "./data.ts";
import { NAME, type NameSchemas, refuse } from "./names.ts";

const OUTCOMES = ["valid", ...INVALID_CODES, "DOUBLE_SPEND", "OUTSIDE_TIME_WINDOW", ...UNDECIDED_CODES];

const instant = z
  .string({ error: "expected an instant such as 2030-01-31T12:00:00Z" })
  .transform(located(Instant.parse));
const position = wholeNumber(0, 2 ** 31 - 1);

function listOf<T>(item: z.ZodType<T>): z.ZodType<T[]> {
  return z.array(item).default([]);
}

function oneOf(choices: readonly string[], what: string): z.ZodType<string> {
  const check = (text: string): string =>
    choices.includes(text) ? text : refuse(`${quoted(text)} is not ${what}. ${suggestion(text, choices)}`);
  return z.string().transform(located(check));
}

/** What the rest of a file refers to by name. It is read first. */
export const DECLARED_NAMES = z.object(
  { parties: listOf(NAME), attachments: z.record(NAME, z.unknown()).default({}) },
  { error: "a scenario is a map with parties, attachments and transactions" },
);

export function scenarioSchema(names: NameSchemas, folder: string): z.ZodType<Scenario> {
  return strictMap({
    parties: listOf(NAME),
    time: instant.optional(),
    parameters: parametersSchema(names).optional(),
    attachments: z
      .record(NAME, sourceSchema(names, folder))
      .default({})
      .transform((sources) => new Map(Object.entries(sources))),
    transactions: z.array(transactionSchema(names)).min(1, "a scenario needs a transaction"),
  });
}

function parametersSchema({ key, attachment }: NameSchemas): z.ZodType<ScenarioParameters> {
  const contract = z.string().refine(isContractName, 'expected a name such as "demo" or "demo.Iou"');
  const limit = (which: "maxGas" | "maxTransactionSize"): z.ZodType<number> =>
    wholeNumber(1, PARAMETER_CEILINGS[which]).default(DEFAULT_PARAMETERS[which]);
  return strictMap({
    maxGas: limit("maxGas"),
    maxTransactionSize: limit("maxTransactionSize"),
    fileTypes: z.array(oneOf(FILE_TYPES, "a file type")).default([...DEFAULT_PARAMETERS.fileTypes]),
    whitelist: z.record(contract, z.array(attachment)).default({}),
    successors: z.record(attachment, z.array(attachment)).default({}),
    namespaces: z.record(contract, key).default({}),
  });
}

function sourceSchema({ partyName }: NameSchemas, folder: string): z.ZodType<AttachmentSource> {
  const path = PATH.transform((text) => pathFrom(folder, text));
  const written = strictMap({
    project: path.optional(),
    zip: path.optional(),
    files: z.record(PATH, path).optional(),
    signers: listOf(partyName),
  });
  return written.transform(
    located(({ project, zip, files, signers }): AttachmentSource => {
      if ([project, zip, files].filter((each) => each !== undefined).length !== 1) {
        refuse("an attachment needs exactly one of project, zip and files");
      }
      if (project !== undefined) return { kind: "project", folder: project, signers };
      if (zip !== undefined) return { kind: "zip", file: zip, signers };
      return {
        kind: "files",
        signers,
        files: Object.entries(files ?? {}).map(([path, diskPath]) => ({ path, diskPath })),
      };
    }),
  );
}

function outputsSchema(
  { key, constraint }: NameSchemas,
  data: z.ZodType<ScenarioValue>,
): z.ZodType<ScenarioOutput[]> {
  const output = strictMap({
    label: NAME.optional(),
    contract: z.string(),
    type: z.string().optional(),
    data,
    participants: z.array(key).optional(),
    constraint: constraint.optional(),
    files: z.record(z.string(), constraint).default({}),
    encumbrance: chosenBy<string | number>((input) => (typeof input === "string" ? NAME : position))
      .nullable()
      .default(null),
  });
  return listOf(output).transform(
    located((outputs) => {
      const positionOf = (label: string): number => {
        const index = outputs.findIndex((each) => each.label === label);
        return index >= 0
          ? index
          : refuse(`the encumbrance ${quoted(label)} labels no output of this transaction`);
      };
      return outputs.map(({ encumbrance, ...rest }) => ({
        ...rest,
        encumbrance: typeof encumbrance === "string" ? positionOf(encumbrance) : encumbrance,
      }));
    }),
  );
}

function transactionSchema(names: NameSchemas): z.ZodType<ScenarioTransaction> {
  const data = dataSchema(names).default(null);
  const end = instant.nullable().default(null);
  return strictMap({
    name: NAME,
    inputs: listOf(NAME),
    references: listOf(NAME),
    outputs: outputsSchema(names, data),
    commands: listOf(strictMap({ contract: z.string(), name: z.string(), data, signers: listOf(names.key) })),
    attachments: listOf(names.attachment),
    timeWindow: strictMap({ from: end, until: end }).nullable().default(null),
    time: instant.optional(),
    upgrade: strictMap({ contract: z.string(), attachment: names.attachment }).optional(),
    signers: z.array(names.party).optional(),
    expect: oneOf(OUTCOMES, '"valid" or a code').default("valid"),
    message: z.string().optional(),
  }).refine(({ expect, message }) => message === undefined || expect !== "valid", {
    path: ["message"],
    error: "only a refusal has a message, so say which code to expect",
  });
}
