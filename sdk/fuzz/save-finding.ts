/** Writes a finding as a scenario that `indenture check` replays. */
import { existsSync, realpathSync } from "node:fs";
import { basename, dirname, extname, join, relative, resolve, sep } from "node:path";
import { Document } from "yaml";
import { writeOutputFile } from "../../runtime/documents/output-file.ts";
import { checkTimeWindow } from "../../runtime/ledger/notary-rules.ts";
import { DEFAULT_PARAMETERS } from "../../runtime/ledger/parameters.ts";
import { EPOCH_MS, Instant } from "../../runtime/values/time.ts";
import { list, map, record, Speller, type Spelling, scalar, unlessEmpty } from "../scenario/file/speller.ts";
import type {
  AttachmentSource,
  Scenario,
  ScenarioParameters,
  ScenarioTransaction,
} from "../scenario/model.ts";
import type { DataAttachment, Finding } from "./model.ts";
import { fuzzParties } from "./seeds.ts";

/**
 * The data attachments that the fuzzer made go in a folder beside the file: `finding.files` for `finding.yaml`. The
 * scenario's own stay where they are. Throws `FILE_UNWRITABLE`.
 */
export function saveFinding(finding: Finding, scenario: Scenario, outPath: string): void {
  const { steps, data } = finding.case;
  const parties = fuzzParties(scenario);
  const speller = new Speller(parties);
  const spent = new Set(steps.flatMap(({ inputs, references }) => [...inputs, ...references]));
  const transactions = withClock(steps).map((step) => speller.transaction(step, spent));
  const parameters = scenario.parameters && spellParameters(scenario.parameters, speller);
  const isMentioned = ([name]: readonly [string, unknown]): boolean => speller.mentioned.has(name);
  const dataFolder = join(dirname(outPath), `${basename(outPath, extname(outPath))}.files`);
  const sources = [
    ...[...scenario.attachments].filter(isMentioned),
    ...[...data]
      .filter(isMentioned)
      .map(
        ([name, attachment], index) =>
          [name, writeFiles(attachment, join(dataFolder, `${index + 1}`))] as const,
      ),
  ];
  const attachments = sources.map(([name, source]) => [name, spellSource(source, speller, outPath)] as const);
  const document = new Document();
  document.contents = record(
    {
      parties: speller.names(parties.filter((name) => speller.mentioned.has(name))),
      parameters,
      attachments: unlessEmpty(map(attachments, "block")),
      transactions: list(transactions, "block"),
    },
    "block",
  );
  writeOutputFile(outPath, heading(finding) + document.toString({ lineWidth: 0, doubleQuotedAsJSON: true }));
}

function heading({ kind, message }: Finding): string {
  const text = `Found by indenture fuzz (${kind}), in the last transaction:\n${message}`.toWellFormed();
  const lines = text.split(/\r\n|[\n\r\u0085\u2028\u2029]/);
  return `${lines.map((line) => `# ${line.replace(/[\p{Cc}\p{Cf}]/gu, " ")}`.trimEnd()).join("\n")}\n\n`;
}

/** Sets the notary's clock only where a window would not hold it. */
function withClock(steps: readonly ScenarioTransaction[]): ScenarioTransaction[] {
  let clock: Instant | undefined;
  return steps.map((step) => {
    const { timeWindow } = step;
    if (timeWindow === null || (clock && !checkTimeWindow(timeWindow, clock)))
      return { ...step, time: undefined };
    clock = timeWindow.from ?? new Instant(Math.max(EPOCH_MS.min, (timeWindow.until?.epochMs ?? 1) - 1));
    return { ...step, time: clock };
  });
}

/** A path inside an attachment is never used as one on disk. */
function writeFiles({ files, signers }: DataAttachment, prefix: string): AttachmentSource {
  const written = [...files].map(([path, bytes], index) => {
    const diskPath = `${prefix}-${index + 1}-${basename(path)
      .replace(/[^\w.-]/g, "_")
      .slice(-64)}`;
    writeOutputFile(diskPath, bytes);
    return { path, diskPath };
  });
  return { kind: "files", files: written, signers };
}

function spellSource(source: AttachmentSource, speller: Speller, outPath: string): Spelling {
  const path = (target: string): Spelling => scalar(pathFrom(resolve(dirname(outPath)), resolve(target)));
  return record({
    project: source.kind === "project" ? path(source.folder) : undefined,
    zip: source.kind === "zip" ? path(source.file) : undefined,
    files:
      source.kind === "files" ? map(source.files.map((file) => [file.path, path(file.diskPath)])) : undefined,
    signers: unlessEmpty(speller.names(source.signers ?? [])),
  });
}

/** Relative, unless it would climb out through a link, where `..` has two meanings. */
function pathFrom(folder: string, target: string): string {
  const path = relative(folder, target) || ".";
  const physical = resolve(physicalPath(folder), path);
  return (physicalPath(physical) === physicalPath(target) ? path : target).replaceAll(sep, "/");
}

function physicalPath(path: string): string {
  return existsSync(path) ? realpathSync(path) : join(physicalPath(dirname(path)), basename(path));
}

function spellParameters(parameters: ScenarioParameters, speller: Speller): Spelling | undefined {
  const limit = (which: "maxGas" | "maxTransactionSize"): Spelling | undefined =>
    parameters[which] === DEFAULT_PARAMETERS[which] ? undefined : scalar(parameters[which]);
  const lists = (entries: ScenarioParameters["whitelist"]): Spelling | undefined =>
    unlessEmpty(map(Object.entries(entries).map(([key, names]) => [key, speller.names(names)])));
  const { fileTypes, whitelist, successors, namespaces } = parameters;
  for (const name of Object.keys(successors)) speller.mentioned.add(name);
  const fields = {
    maxGas: limit("maxGas"),
    maxTransactionSize: limit("maxTransactionSize"),
    fileTypes: `${fileTypes}` === `${DEFAULT_PARAMETERS.fileTypes}` ? undefined : speller.names(fileTypes),
    whitelist: lists(whitelist),
    successors: lists(successors),
    namespaces: unlessEmpty(map(Object.entries(namespaces).map(([name, key]) => [name, speller.key(key)]))),
  };
  return unlessEmpty(record(fields, "block"));
}
