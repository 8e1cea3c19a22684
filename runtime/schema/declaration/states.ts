/** Reads a state type: its fields, and the parts that they play. */
import { quoted } from "../../errors.ts";
import { isContractName } from "../../ledger/names.ts";
import { SCHEMA_LIMITS } from "../../profile/limits.ts";
import type { FieldPath, Fungible, Linear, Schedule, StateType } from "../model.ts";
import { isScalar, type NamedTypes } from "../paths.ts";
import type { Entry } from "./entry.ts";
import { ofKind, readPath, type Scope, type Target } from "./field-paths.ts";
import { readXmlName } from "./names.ts";
import { readFields, type TypeNames } from "./types.ts";

export interface StateContext {
  readonly types: NamedTypes;
  readonly names: TypeNames;
  readonly commands: readonly string[];
}

const PARTY = ofKind("a party", "party");
const PARTIES: Target = {
  description: "a party or a list of parties",
  accepts: (type) => (type.kind === "list" ? type.item : type).kind === "party",
  mayBeOptional: true,
};

export function readState(entry: Entry, name: string, { types, names, commands }: StateContext): StateType {
  entry.only("fields", "participants", "fungible", "linear", "schedule", "xmlName");
  const scope = { fields: readFields(entry.at("fields"), names), types };
  if (!entry.at("fungible").isAbsent && !entry.at("linear").isAbsent)
    entry.at("linear").fail("a state cannot be both fungible and linear");
  return {
    fields: scope.fields,
    participants: entry.at("participants").orNull((each) => readParticipants(each, scope)),
    fungible: entry.at("fungible").orNull((each) => readFungible(each, scope, commands)),
    linear: entry.at("linear").orNull((each) => readLinear(each, scope, commands)),
    schedule: entry.at("schedule").orNull((each) => readSchedule(each, scope)),
    xmlName: entry.at("xmlName").orNull(readXmlName) ?? name,
  };
}

function readParticipants(entry: Entry, scope: Scope): FieldPath[] {
  const read = (path: Entry): FieldPath => readPath(path, scope, PARTIES);
  const paths = entry.distinct(SCHEMA_LIMITS.participantPaths, read, (path) => path.join("."));
  return paths.length > 0
    ? paths
    : entry.fail("name a field, or leave the key out to allow any participants");
}

function readFungible(entry: Entry, scope: Scope, commands: readonly string[]): Fungible {
  entry.only("amount", "owner", "issuer", "issuerRef", "issueCommands", "exitCommands");
  const single: Target = {
    description: "a single value",
    accepts: (type) => isScalar(type, scope.types),
    mayBeOptional: true,
  };
  return {
    amount: readPath(entry.at("amount"), scope, ofKind("an amount", "amount")),
    owner: readPath(entry.at("owner"), scope, PARTY),
    issuer: entry.at("issuer").orNull((path) => readPath(path, scope, PARTY)),
    issuerRef: entry.at("issuerRef").orNull((path) => readPath(path, scope, single)),
    ...readLifeCycle(entry, commands),
  };
}

function readLinear(entry: Entry, scope: Scope, commands: readonly string[]): Linear {
  entry.only("id", "externalId", "issueCommands", "exitCommands");
  const text = { ...ofKind("text", "text"), mayBeOptional: true };
  return {
    id: readPath(entry.at("id"), scope, ofKind("text or a hash", "text", "hash")),
    externalId: entry.at("externalId").orNull((path) => readPath(path, scope, text)),
    ...readLifeCycle(entry, commands),
  };
}

function readLifeCycle(
  entry: Entry,
  commands: readonly string[],
): Pick<Linear, "issueCommands" | "exitCommands"> {
  const read = (key: string): string[] =>
    entry.at(key).distinct(SCHEMA_LIMITS.members, (name) => name.oneOf(commands, "a declared command"));
  return { issueCommands: read("issueCommands"), exitCommands: read("exitCommands") };
}

function readSchedule(entry: Entry, scope: Scope): Schedule {
  const flow = entry.only("at", "flow").at("flow").text();
  if (!isContractName(flow))
    entry.at("flow").fail(`${quoted(flow)} is not a flow's name such as "demo.Remind"`);
  const time = { ...ofKind("an instant or a date", "instant", "date"), mayBeOptional: true };
  return { at: readPath(entry.at("at"), scope, time), flow };
}
