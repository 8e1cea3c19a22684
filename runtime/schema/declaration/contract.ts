import { quoted } from "../../errors.ts";
import { SCHEMA_LIMITS } from "../../profile/limits.ts";
import type { ContractDeclaration } from "../model.ts";
import type { Entry } from "./entry.ts";
import { readTypeName } from "./names.ts";
import { readPredecessors } from "./predecessors.ts";
import { readState } from "./states.ts";
import { readTables } from "./tables.ts";
import { readFields, readNamedTypes } from "./types.ts";

/**
 * Reads what a manifest declares of one contract. In the result every name is safe, and every reference and path
 * leads to something of the right type. An absent key reads as null, empty or its default. Throws `DeclarationError`.
 */
export function readDeclaration(entry: Entry): ContractDeclaration {
  entry.only("types", "states", "commands", "tables", "predecessors");
  const { types, names } = readNamedTypes(entry.at("types"));
  const commands = readByName(entry.at("commands"), (command) => ({
    fields: readFields(command.only("fields").at("fields"), names),
  }));
  const context = { types, names, commands: Object.keys(commands) };
  const states = readByName(entry.at("states"), (state, name) =>
    names.has(name) ? state.fail(`${quoted(name)} names a type too`) : readState(state, name, context),
  );
  return {
    types,
    states,
    commands,
    tables: readTables(entry.at("tables"), { states, types }),
    predecessors: readPredecessors(entry.at("predecessors"), { states, types }),
  };
}

function readByName<T>(entry: Entry, read: (entry: Entry, name: string) => T): Record<string, T> {
  const pairs = entry.pairs(SCHEMA_LIMITS.members);
  return Object.fromEntries(pairs.map(([name, each]) => [readTypeName(name), read(each, name.text())]));
}
