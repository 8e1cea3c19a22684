/** Expands what the project file declares of a contract into the form that the manifest stores. */
import { toHex } from "../../runtime/codec/bytes.ts";
import { suggestion } from "../../runtime/documents/suggest.ts";
import type { YamlDocument } from "../../runtime/documents/yaml.ts";
import { LEDGER_LIMITS } from "../../runtime/profile/limits.ts";
import { checkValue } from "../../runtime/schema/check-data.ts";
import { readDeclaration } from "../../runtime/schema/declaration/contract.ts";
import { DeclarationError, Entry, isPlainObject } from "../../runtime/schema/declaration/entry.ts";
import type { ContractDeclaration } from "../../runtime/schema/model.ts";
import { pathText } from "../../runtime/schema/paths.ts";
import { readPlain } from "../../runtime/schema/plain-data.ts";
import { Decimal } from "../../runtime/values/decimal.ts";
import { entryOf, type Value } from "../../runtime/values/value.ts";
import { encodeValue } from "../../runtime/values/value-codec.ts";
import { expandFields, expandNamedType } from "./field-shorthands.ts";
import { from, originOf } from "./origins.ts";

/** Throws the document's error, with the line and a suggestion. */
export function declarationIn(document: YamlDocument, contract: string, data: unknown): ContractDeclaration {
  const written = new Entry(data);
  try {
    const expanded = expandContract(written);
    // Defaults are read by the types of their fields, so the rest must be read first.
    const declared = read(written, expanded);
    const predecessors = byName(written.at("predecessors"), "contract", (each) =>
      expandPredecessor(each, declared),
    );
    return read(written, { ...expanded, predecessors });
  } catch (error) {
    if (!(error instanceof DeclarationError)) throw error;
    const advice = error.unknown ? ` ${suggestion(error.unknown.name, error.unknown.choices)}` : "";
    return document.fail(["contracts", contract, ...error.path], `${error.message}.${advice}`);
  }
}

function read(written: Entry, expanded: object): ContractDeclaration {
  try {
    return readDeclaration(new Entry(expanded));
  } catch (error) {
    if (!(error instanceof DeclarationError)) throw error;
    throw new DeclarationError(originOf(written, expanded, error.path), error.message, error.unknown);
  }
}

function expandContract(entry: Entry): object {
  entry.only("types", "states", "commands", "tables", "predecessors");
  const names = entry
    .at("types")
    .pairs()
    .map(([name]) => name.text());
  const states = entry
    .at("states")
    .pairs()
    .map(([name]) => name.text());
  return {
    types: mapOf(entry.at("types"), (type) => expandNamedType(type, names)),
    states: mapOf(entry.at("states"), (state) => expandState(state, names)),
    commands: mapOf(entry.at("commands"), (command) => ({
      fields: expandFields(command.only("fields").at("fields"), names),
    })),
    tables: entry
      .at("tables")
      .items()
      .map((table) => expandTable(table, states)),
  };
}

/** The pairs of a map. A list of names stands for a map from each to nothing. */
function pairsOf(entry: Entry): [name: string, value: Entry][] {
  if (!Array.isArray(entry.value)) return entry.pairs().map(([name, value]) => [name.text(), value]);
  return entry.items().map((name, index) => [name.text(), new Entry(null, entry, index)]);
}

function mapOf(entry: Entry, expand: (value: Entry, name: string) => object): object {
  return Object.fromEntries(pairsOf(entry).map(([name, value]) => [name, from(value, expand(value, name))]));
}

/** A map as a list, whose items hold their names under `key`. */
function byName(entry: Entry, key: string, expand: (value: Entry, name: string) => object): object[] {
  return pairsOf(entry).map(([name, value]) => from(value, { [key]: name, ...expand(value, name) }));
}

/** One item needs no brackets. */
function oneOrMore(entry: Entry): Entry[] {
  return typeof entry.value === "string" ? [entry] : entry.items();
}

function namesOf(entry: Entry): string[] {
  return from(
    entry,
    oneOrMore(entry).map((name) => name.text()),
  );
}

/** `amount.quantity`, or `.` for a child table's item. */
function pathOf(entry: Entry, usual?: string): string[] {
  const text = entry.isAbsent && usual !== undefined ? usual : entry.text();
  return from(entry, text === "." ? [] : text.split("."));
}

function expandState(entry: Entry, names: readonly string[]): object {
  entry.only("fields", "participants", "fungible", "linear", "schedule", "xmlName");
  return {
    fields: expandFields(entry.at("fields"), names),
    participants: entry.at("participants").orNull((paths) => oneOrMore(paths).map((path) => pathOf(path))),
    fungible: entry
      .at("fungible")
      .orNull((each) => expandRoles(each, ["amount", "owner"], ["issuer", "issuerRef"])),
    linear: entry.at("linear").orNull((each) => expandRoles(each, ["id"], ["externalId"])),
    schedule: entry
      .at("schedule")
      .orNull((each) => ({ at: pathOf(each.only("at", "flow").at("at")), flow: each.at("flow").value })),
    xmlName: entry.at("xmlName").value,
  };
}

/** A required role that is left out is played by the field of its name. */
function expandRoles(entry: Entry, required: readonly string[], optional: readonly string[]): object {
  entry.only(...required, ...optional, "issue", "exit");
  return {
    ...Object.fromEntries(required.map((role) => [role, pathOf(entry.at(role), role)])),
    ...Object.fromEntries(optional.map((role) => [role, entry.at(role).orNull(pathOf)])),
    issueCommands: namesOf(entry.at("issue")),
    exitCommands: namesOf(entry.at("exit")),
  };
}

function expandTable(entry: Entry, states: readonly string[]): object {
  entry.only("family", "version", "name", "state", "columns", "indexes", "children");
  return {
    family: entry.at("family").value,
    version: entry.at("version").value,
    name: entry.at("name").value,
    state: entry.at("state").value ?? (states.length === 1 ? states[0] : undefined),
    ...expandLayout(entry),
    children: byName(entry.at("children"), "name", (child, name) => ({
      path: pathOf(child.only("path", "columns", "indexes").at("path"), name),
      ...expandLayout(child),
    })),
  };
}

function expandLayout(entry: Entry): object {
  return {
    columns: byName(entry.at("columns"), "name", (path, name) => ({ path: pathOf(path, name) })),
    indexes: entry
      .at("indexes")
      .items()
      .map((index) => ({ columns: namesOf(index) })),
  };
}

function expandPredecessor(entry: Entry, declared: ContractDeclaration): object {
  return {
    states: mapOf(entry.only("states").at("states"), (each, type) => expandMapping(each, type, declared)),
  };
}

function expandMapping(entry: Entry, oldType: string, { states, types }: ContractDeclaration): object {
  const type =
    entry
      .only("type", "drop", "rename", "default")
      .at("type")
      .orNull((name) => name.text()) ?? oldType;
  const defaults = entry
    .at("default")
    .pairs()
    .map(([name, written]) => {
      const field = entryOf(states, type)?.fields.find((each) => each.name === name.value);
      const value = field ? readPlain(ledgerValue(written), field.type, { types }) : ledgerValue(written);
      const mismatch = field && checkValue(value, field.type, types);
      if (mismatch) written.fail(`${pathText([name.text(), ...mismatch.path])} ${mismatch.problem}`);
      return [name.text(), toHex(written.attempt(() => encodeValue(value)))];
    });
  return {
    type,
    drop: namesOf(entry.at("drop")),
    rename: entry.at("rename").value,
    defaults: from(entry.at("default"), Object.fromEntries(defaults)),
  };
}

function ledgerValue(entry: Entry, depth = 0): Value {
  const { value } = entry;
  if (depth > LEDGER_LIMITS.valueDepth)
    entry.fail(`a value is nested more than ${LEDGER_LIMITS.valueDepth} deep`);
  if (Array.isArray(value)) return entry.items().map((item) => ledgerValue(item, depth + 1));
  if (isPlainObject(value))
    return Object.fromEntries(entry.pairs().map(([key, item]) => [key.text(), ledgerValue(item, depth + 1)]));
  if (value === null || typeof value === "boolean" || typeof value === "bigint" || value instanceof Decimal)
    return value;
  return entry.text();
}
