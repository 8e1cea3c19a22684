import type { DataType, Field } from "../../runtime/schema/model.ts";
import { literal, lowerCamel } from "./names.ts";
import { type ContractPlan, namedType, type RecordPlan } from "./plan.ts";

/** For each kind without parts: its type, the library's decoder, and whether the engine's value has that type. */
const SCALARS = {
  boolean: { type: "boolean", decoder: "boolean", isPlain: true },
  hash: { type: "$.Hash", decoder: "hash", isPlain: true },
  party: { type: "$.Key", decoder: "key", isPlain: true },
  integer: { type: "bigint", decoder: "integer", isPlain: true },
  bigInteger: { type: "bigint", decoder: "bigInteger", isPlain: true },
  decimal: { type: "$.Decimal", decoder: "decimal", isPlain: false },
  date: { type: "$.LocalDate", decoder: "date", isPlain: false },
  instant: { type: "$.Instant", decoder: "instant", isPlain: false },
  text: { type: "string", decoder: "text", isPlain: true },
  bytes: { type: "Uint8Array", decoder: "bytes", isPlain: true },
  amount: { type: "$.Amount", decoder: "amount", isPlain: true },
  any: { type: "$.Value", decoder: "any", isPlain: true },
} as const;

/**
 * Only types and function declarations, so that a bundle keeps just what the contract calls. The verifier checks the
 * data of the contract that runs. Its neighbours in a project may not be running, so only a lone contract trusts data.
 */
export function typescriptModule(plans: readonly ContractPlan[]): string[] {
  const isTrusted = plans.length === 1;
  return [
    'import * as $ from "indenture/contract";',
    ...plans.flatMap((plan) => [
      ...plan.enums.map(
        ({ identifier, values }) => `export type ${identifier} = ${values.map(literal).join(" | ")};`,
      ),
      ...plan.records.flatMap((record) => [...recordCode(record, plan), foreignReader(record)]),
      ...plan.states.flatMap((state) => [
        ...recordCode(state, plan),
        ...stateReaders(state, plan, isTrusted),
      ]),
      ...plan.commands.flatMap((command) => (command.fields.length > 0 ? recordCode(command, plan) : [])),
      ...(plan.commands.length > 0 ? commandReaders(plan, isTrusted) : []),
    ]),
  ];
}

function recordCode({ identifier, fields }: RecordPlan, plan: ContractPlan): string[] {
  const member = ({ name, type, optional }: Field): string =>
    `  readonly ${literal(name)}${optional ? "?" : ""}: ${typeOf(type, plan)}${optional ? " | undefined" : ""};\n`;
  const entry = ({ name, type, optional }: Field): string =>
    `    ${literal(name)}: $.${optional ? "optional" : "required"}Field(value, at, ${literal(name)}, ${decoderOf(type, plan)}),\n`;
  return [
    `export interface ${identifier} {\n${fields.map(member).join("")}}`,
    `export function $${identifier}(value: $.Value, at: string): ${identifier} {
  $.recordValue(value, at);
  return {\n${fields.map(entry).join("")}  };\n}`,
  ];
}

function foreignReader({ identifier }: RecordPlan): string {
  return `/** Another contract's states of one type, read as this record. Kinds are checked, and limits are not. */
export function ${lowerCamel(identifier)}States<S extends $.State>(states: readonly S[], contract: string, type: string): $.WithData<S, ${identifier}>[] {
  return $.decodedStates(states, contract, type, $${identifier});\n}`;
}

function stateReaders(state: RecordPlan, plan: ContractPlan, isTrusted: boolean): string[] {
  const { identifier, name } = state;
  const selection = `${literal(plan.contract)}, ${literal(name)}`;
  return (["Inputs", "References", "Outputs"] as const).map((part) => {
    const type = `$.${part === "Outputs" ? "State" : "InputState"}<${identifier}>`;
    const states = `tx.${part.toLowerCase()}`;
    const body =
      isTrusted && isPlainRecord(state, plan, new Set())
        ? `$.statesUnsafe<${type}>(${states}, ${selection})`
        : `$.decodedStates(${states}, ${selection}, $${identifier})`;
    return `export function ${lowerCamel(identifier)}${part}(tx: $.Transaction): ${type}[] {\n  return ${body};\n}`;
  });
}

function commandReaders(plan: ContractPlan, isTrusted: boolean): string[] {
  const { commandType: type, commands } = plan;
  const members = commands.map(
    ({ name, identifier, fields }) =>
      `\n  | ($.Command<${fields.length > 0 ? identifier : "null"}> & { readonly name: ${literal(name)} })`,
  );
  const conversions = commands
    .filter((command) => !isTrusted || !isPlainRecord(command, plan, new Set()))
    .map(({ name, identifier, fields }) => {
      const data = fields.length > 0 ? `$${identifier}(command.data, command.name)` : "null";
      return `  if (command.name === ${literal(name)}) return { ...command, name: command.name, data: ${data} };\n`;
    });
  const otherwise = isTrusted
    ? `command as $.Command<unknown> as ${type}`
    : `$.reject(${literal(`${plan.contract} has no command `)} + command.name)`;
  return [
    `export type ${type} =${members.join("")};`,
    `function $${type}(command: $.Command): ${type} {
${conversions.join("")}  return ${otherwise};\n}`,
    `/** The contract's one command. Refuses a transaction that has none, or several. */
export function ${lowerCamel(type)}(tx: $.Transaction): ${type} {
  return $${type}($.singleCommand(tx, ${literal(plan.contract)}));\n}`,
    `export function ${lowerCamel(type)}List(tx: $.Transaction): ${type}[] {
  return $.ofContract(tx.commands, ${literal(plan.contract)}).map($${type});\n}`,
  ];
}

function typeOf(type: DataType, plan: ContractPlan): string {
  if (type.kind === "list") return `readonly (${typeOf(type.item, plan)})[]`;
  if (type.kind === "map") return `ReadonlyMap<string, ${typeOf(type.item, plan)}>`;
  return type.kind === "named" ? namedType(plan, type.name).identifier : SCALARS[type.kind].type;
}

function decoderOf(type: DataType, plan: ContractPlan): string {
  if (type.kind === "list" || type.kind === "map")
    return `$.${type.kind}Decoder(${decoderOf(type.item, plan)})`;
  if (type.kind !== "named") return `$.${SCALARS[type.kind].decoder}Value`;
  const named = namedType(plan, type.name);
  return "fields" in named
    ? `$${named.identifier}`
    : `$.enumDecoder<${named.identifier}>([${named.values.map(literal).join(", ")}])`;
}

/** Whether data that the verifier has checked has the generated type as it stands, and so needs no decoding. */
function isPlainRecord(record: RecordPlan, plan: ContractPlan, seen: Set<RecordPlan>): boolean {
  if (seen.has(record)) return true;
  seen.add(record);
  const isPlain = (type: DataType): boolean => {
    if (type.kind === "list") return isPlain(type.item);
    if (type.kind === "map") return false;
    if (type.kind !== "named") return SCALARS[type.kind].isPlain;
    const named = namedType(plan, type.name);
    return !("fields" in named) || isPlainRecord(named, plan, seen);
  };
  return record.fields.every(({ type }) => isPlain(type));
}
