/** A case as bytes, for worker threads and the corpus folder. Equal cases have equal bytes. */
import { Major } from "../../runtime/codec/cbor-head.ts";
import { type CborReader, decodeWith } from "../../runtime/codec/cbor-reader.ts";
import { type CborWriter, encodeWith } from "../../runtime/codec/cbor-writer.ts";
import { readCodeSigningKey as readAnyKey, writeKey } from "../../runtime/crypto/keys.ts";
import { quoted } from "../../runtime/errors.ts";
import { readConstraint, writeConstraint } from "../../runtime/ledger/constraint.ts";
import { LEDGER_LIMITS } from "../../runtime/profile/limits.ts";
import { readInstant, readValue, writeValue } from "../../runtime/values/value-codec.ts";
import {
  AttachmentId,
  type ScenarioCommand,
  type ScenarioConstraint,
  type ScenarioOutput,
  type ScenarioTransaction,
  type ScenarioValue,
} from "../scenario/model.ts";
import { isScenarioList, isScenarioMap } from "../scenario/values.ts";
import type { DataAttachment, FuzzCase } from "./model.ts";

const FORMAT = "indenture fuzz case 1";
/** Marks an attachment's name. No ledger value has this tag. */
const NAME_TAG = 21;
const NAME_HEAD = (Major.tag << 5) | NAME_TAG;
/** As deep as a scenario's data may go. */
const MAX_DEPTH = 2 * LEDGER_LIMITS.valueDepth;

/** Keeps what decides a verdict. A step's `expect`, `message`, `time` and `upgrade` are no part of a case. */
export function encodeCase(fuzzCase: FuzzCase): Uint8Array {
  return encodeWith(fuzzCase, (writer, { steps, data }) =>
    writer.tuple(3).text(FORMAT).list(steps, writeStep).map(Object.fromEntries(data), writeDataAttachment),
  );
}

/** Reads what `encodeCase` wrote. Throws `MALFORMED_ENCODING` for anything else. */
export function decodeCase(bytes: Uint8Array): FuzzCase {
  return decodeWith(bytes, readCase);
}

function readCase(reader: CborReader): FuzzCase {
  if (reader.tuple(3, "a case").text() !== FORMAT) reader.fail(`it does not start with "${FORMAT}"`);
  const steps = reader.list(readStep);
  if (steps.length === 0) reader.fail("it has no transaction");
  const labels = new Set<string | undefined>();
  for (const { inputs, references, outputs } of steps) {
    const unknown = [...inputs, ...references].find((label) => !labels.has(label));
    if (unknown !== undefined) reader.fail(`${quoted(unknown)} labels no earlier output`);
    for (const { label } of outputs) labels.add(label);
  }
  return { steps, data: new Map(Object.entries(reader.map(readDataAttachment))) };
}

const writeText = (writer: CborWriter, text: string): unknown => writer.text(text);
const readText = (reader: CborReader): string => reader.text();
const writeKeys = (writer: CborWriter, keys: ScenarioCommand["signers"]): unknown =>
  writer.list(keys, writeKey);
const readKeys = (reader: CborReader): ScenarioCommand["signers"] => reader.list(readAnyKey);

function writeDataAttachment(writer: CborWriter, { files, signers }: DataAttachment): void {
  writer.tuple(2).map(Object.fromEntries(files), (_, bytes) => writer.bytes(bytes));
  writer.list(signers, writeText);
}

function readDataAttachment(reader: CborReader): DataAttachment {
  const files = reader.tuple(2, "a data attachment").map(() => reader.bytes());
  return { files: new Map(Object.entries(files)), signers: reader.list(readText) };
}

function writeStep(writer: CborWriter, step: ScenarioTransaction): void {
  writer
    .tuple(8)
    .text(step.name)
    .list(step.inputs, writeText)
    .list(step.references, writeText)
    .list(step.outputs, writeOutput)
    .list(step.commands, writeCommand)
    .list(step.attachments, writeText)
    .nullable(step.timeWindow, (_, { from, until }) =>
      writer.list([from?.epochMs ?? null, until?.epochMs ?? null], (_, end) =>
        writer.nullable(end, (_, epochMs) => writer.number(epochMs)),
      ),
    )
    .nullable(step.signers ?? null, writeKeys);
}

function readStep(reader: CborReader): ScenarioTransaction {
  const step = {
    name: reader.tuple(8, "a transaction").text(),
    inputs: reader.list(readText),
    references: reader.list(readText),
    outputs: reader.list(readOutput),
    commands: reader.list(readCommand),
    attachments: reader.list(readText),
    timeWindow: reader.nullable(() => ({
      from: reader.tuple(2, "a time window").nullable(readInstant),
      until: reader.nullable(readInstant),
    })),
    expect: "valid",
  };
  const signers = reader.nullable(readKeys);
  return signers === null ? step : { ...step, signers };
}

function writeOutput(writer: CborWriter, output: ScenarioOutput): void {
  writer.tuple(8).nullable(output.label ?? null, writeText);
  writer.text(output.contract).nullable(output.type ?? null, writeText);
  writeData(writer, output.data);
  writer
    .nullable(output.participants ?? null, writeKeys)
    .nullable(output.constraint ?? null, writeNamedConstraint)
    .map(output.files, writeNamedConstraint)
    .nullable(output.encumbrance, (_, position) => writer.number(position));
}

function readOutput(reader: CborReader): ScenarioOutput {
  return {
    label: reader.tuple(8, "an output").nullable(readText) ?? undefined,
    contract: reader.text(),
    type: reader.nullable(readText) ?? undefined,
    data: readData(reader),
    participants: reader.nullable(readKeys) ?? undefined,
    constraint: reader.nullable(readNamedConstraint) ?? undefined,
    files: reader.map(readNamedConstraint),
    encumbrance: reader.nullable(() => reader.unsigned()),
  };
}

function writeCommand(writer: CborWriter, { contract, name, data, signers }: ScenarioCommand): void {
  writeData(writer.tuple(4).text(contract).text(name), data);
  writeKeys(writer, signers);
}

function readCommand(reader: CborReader): ScenarioCommand {
  return {
    contract: reader.tuple(4, "a command").text(),
    name: reader.text(),
    data: readData(reader),
    signers: readKeys(reader),
  };
}

function writeNamedConstraint(writer: CborWriter, constraint: ScenarioConstraint): unknown {
  if (constraint.kind !== "hash") return writeConstraint(writer, constraint);
  return writer.tag(NAME_TAG).text(constraint.attachment);
}

function readNamedConstraint(reader: CborReader): ScenarioConstraint {
  return reader.peek() === NAME_HEAD
    ? { kind: "hash", attachment: readName(reader) }
    : readConstraint(reader);
}

function readName(reader: CborReader): string {
  reader.head(Major.tag);
  return reader.text();
}

function writeData(writer: CborWriter, value: ScenarioValue): unknown {
  if (value instanceof AttachmentId) return writer.tag(NAME_TAG).text(value.name);
  if (isScenarioList(value)) return writer.list(value, writeData);
  return isScenarioMap(value) ? writer.map(value, writeData) : writeValue(writer, value);
}

function readData(reader: CborReader, depth = 0): ScenarioValue {
  const first = reader.peek();
  if (first === NAME_HEAD) return new AttachmentId(readName(reader));
  if (first >> 5 !== Major.list && first >> 5 !== Major.map) return readValue(reader);
  if (depth > MAX_DEPTH) reader.fail(`data is nested more than ${MAX_DEPTH} deep`);
  const readItem = (): ScenarioValue => readData(reader, depth + 1);
  return first >> 5 === Major.list ? reader.list(readItem) : reader.map(readItem);
}
