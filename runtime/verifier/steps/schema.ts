/** The Schema step: states and commands fit what the code that supplies their contract declares. */
import { shortKey } from "../../crypto/keys.ts";
import { quoted } from "../../errors.ts";
import type { Command } from "../../ledger/components.ts";
import type { State } from "../../ledger/state.ts";
import type { GasMeter } from "../../profile/gas-meter.ts";
import { checkData } from "../../schema/check-data.ts";
import type { CheckBudget } from "../../schema/check-scalars.ts";
import { describeMismatch, listed } from "../../schema/mismatch.ts";
import { type ContractDeclaration, type FieldPath, UNDECLARED } from "../../schema/model.ts";
import { partiesAt } from "../../schema/paths.ts";
import { entryOf } from "../../values/value.ts";
import { describePlace, type PlacedState, type Resolved, type Suppliers, supplierOf } from "../resolved.ts";
import { refuse } from "../verdict.ts";

/**
 * Inputs and references may have been created under other code, so their shape is checked again and decoders can
 * trust it. Their limits and participants are not: a version with tighter rules must still be able to spend them.
 */
export function checkSchemas(
  resolved: Resolved,
  states: readonly PlacedState[],
  suppliers: Suppliers,
  gas: GasMeter,
): void {
  const budget: CheckBudget = { gas, paidPatterns: new Map() };
  const declarations = new Map<string, ContractDeclaration>();
  for (const contract of suppliers.keys()) {
    const declared = supplierOf(resolved, suppliers, contract).attachment.manifest?.contracts[contract];
    if (declared !== undefined) declarations.set(contract, declared);
  }
  for (const placed of states) {
    const problem = problemWithState(placed, declarations.get(placed.state.contract) ?? UNDECLARED, budget);
    if (problem !== undefined) refuse("SCHEMA_VIOLATION", `${describePlace(placed)}: ${problem}.`);
  }
  for (const [index, command] of resolved.transaction.commands.entries()) {
    const problem = problemWithCommand(command, declarations.get(command.contract) ?? UNDECLARED, budget);
    if (problem !== undefined)
      refuse("SCHEMA_VIOLATION", `Command ${index} (${command.contract}): ${problem}.`);
  }
}

function problemWithState(
  { role, state }: PlacedState,
  { states, types }: ContractDeclaration,
  budget: CheckBudget,
): string | undefined {
  const declared = entryOf(states, state.type);
  if (declared === undefined) return problemWithName("state type", state.type, states);
  const isNew = role === "output";
  const mismatch = checkData(state.data, declared, types, { limits: isNew, budget });
  if (mismatch !== undefined) return describeMismatch(mismatch);
  return isNew && declared.participants !== null
    ? problemWithParticipants(state, declared.participants)
    : undefined;
}

function problemWithCommand(
  { name, data }: Command,
  { commands, types }: ContractDeclaration,
  budget: CheckBudget,
): string | undefined {
  const declared = entryOf(commands, name);
  if (declared === undefined) return problemWithName("command", name, commands);
  const mismatch = checkData(data, declared, types, { budget });
  return mismatch && describeMismatch(mismatch);
}

/** Where nothing is declared, any name will do. */
function problemWithName(what: string, name: string, declared: object): string | undefined {
  const names = Object.keys(declared);
  return names.length === 0
    ? undefined
    : `the ${what} ${quoted(name)} is not declared; the contract has ${listed(names)}`;
}

function problemWithParticipants(
  { data, participants }: State,
  paths: readonly FieldPath[],
): string | undefined {
  const wanted = partiesAt(data, paths);
  const found = new Set(participants);
  const extra = participants.find((key) => !wanted.has(key));
  if (extra === undefined && found.size === wanted.size) return undefined;
  const rule = `the participants must be the parties in ${paths.map((path) => path.join(".")).join(", ")}`;
  if (extra !== undefined) return `${rule}, but ${shortKey(extra)} is not one of those`;
  const missing = [...wanted].find((key) => !found.has(key));
  return missing && `${rule}, but ${shortKey(missing)} is left out`;
}
