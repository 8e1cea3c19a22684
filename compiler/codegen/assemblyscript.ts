import { compareKeys } from "../../runtime/codec/cbor-writer.ts";
import type { DataType } from "../../runtime/schema/model.ts";
import { literal, lowerCamel, Scope, upperCamel } from "./names.ts";
import { type ContractPlan, namedType, type RecordPlan } from "./plan.ts";

/** For each kind without parts: its type, and what reads it from a `Value`. */
const SCALARS = {
  boolean: { type: "bool", read: ".asBool()" },
  hash: { type: "string", read: ".asHash()" },
  party: { type: "$Key", read: ".asKey()" },
  integer: { type: "i64", read: ".asI64()" },
  bigInteger: { type: "$Decimal", read: ".asBigInteger()" },
  decimal: { type: "$Decimal", read: ".asDecimal()" },
  date: { type: "$LocalDate", read: ".asDate()" },
  instant: { type: "$Instant", read: ".asInstant()" },
  text: { type: "string", read: ".asText()" },
  bytes: { type: "Uint8Array", read: ".asBytes()" },
  amount: { type: "$Amount", read: ".asAmount()" },
  any: { type: "$Value", read: "" },
} as const;

const IMPORTS = {
  "indenture/assembly":
    "Amount Box Command Decimal Instant Key LocalDate State Transaction TypedCommand TypedState Value ofContract singleCommand",
  "indenture/assembly/decoding": "FieldReader decodeEnum decodeList decodeMap decodeStates",
};

export function assemblyScriptModule(plans: readonly ContractPlan[]): string[] {
  return [
    ...Object.entries(IMPORTS).map(
      ([module, names]) =>
        `import { ${names.replace(/\w+/g, "$& as $$$&,").slice(0, -1)} } from "${module}";`,
    ),
    ...plans.flatMap((plan) => [
      ...plan.enums.map(({ identifier }) => `export type ${identifier} = string;`),
      ...plan.records.flatMap((record) => [recordClass(record, plan), foreignReader(record)]),
      ...plan.states.flatMap((state) => [recordClass(state, plan), ...stateReaders(state, plan)]),
      ...plan.commands.flatMap((command) => (command.fields.length > 0 ? [recordClass(command, plan)] : [])),
      ...(plan.commands.length > 0 ? commandReaders(plan) : []),
    ]),
  ];
}

function recordClass(record: RecordPlan, plan: ContractPlan): string {
  const { identifier, fields } = record;
  // The compiler cannot see that a constructor which reaches itself assigns every field. `!` costs a check at each read.
  const recurs = reachesItself(record, plan);
  const members = fields.map((field) => ({ ...field, member: memberName(field.name) }));
  const declarations = members.map(({ member, type, optional }) => {
    const plain = typeOf(type, plan);
    if (optional) return `  readonly ${member}: ${isPrimitive(type) ? `$Box<${plain}>` : plain} | null;\n`;
    return `  readonly ${member}${recurs && !isPrimitive(type) ? "!" : ""}: ${plain};\n`;
  });
  const inEncodedOrder = members.toSorted((left, right) => compareKeys(left.name, right.name));
  const assignments = inEncodedOrder.map(({ member, name, type, optional }) => {
    if (!optional) return `    this.${member} = ${read(`fields.required(${literal(name)})`, type, plan)};\n`;
    const present = read("value", type, plan);
    return `    value = fields.optional(${literal(name)});
    this.${member} = value.isNull ? null : ${isPrimitive(type) ? `new $Box<${typeOf(type, plan)}>(${present})` : present};\n`;
  });
  return `@final
export class ${identifier} {
${declarations.join("")}
  constructor(value: $Value) {
    const fields = new $FieldReader(value);
${assignments.join("")}  }\n}`;
}

function reachesItself(record: RecordPlan, plan: ContractPlan): boolean {
  const reached = new Set<RecordPlan>();
  const visit = (type: DataType): void => {
    if ("item" in type) visit(type.item);
    const named = type.kind === "named" ? namedType(plan, type.name) : undefined;
    if (named === undefined || !("fields" in named) || reached.has(named)) return;
    reached.add(named);
    for (const field of named.fields) visit(field.type);
  };
  for (const field of record.fields) visit(field.type);
  return reached.has(record);
}

function foreignReader({ identifier }: RecordPlan): string {
  return `/** Another contract's states of one type, read as this record. Kinds are checked, and limits are not. */
export function ${lowerCamel(identifier)}States(states: $State[], contract: string, type: string): $TypedState<${identifier}>[] {
  return $decodeStates<${identifier}>(states, contract, type);\n}`;
}

function stateReaders({ identifier, name }: RecordPlan, { contract }: ContractPlan): string[] {
  return ["Inputs", "References", "Outputs"].map(
    (
      part,
    ) => `export function ${lowerCamel(identifier)}${part}(tx: $Transaction): $TypedState<${identifier}>[] {
  return $decodeStates<${identifier}>(tx.${part.toLowerCase()}, ${literal(contract)}, ${literal(name)});\n}`,
  );
}

function commandReaders({ commandType: type, commands, contract }: ContractPlan): string[] {
  const scope = new Scope(["SignedBy"]);
  const members = commands.map(({ name, identifier, fields }) => {
    const suffix = scope.claim(upperCamel(name));
    const test = `  get is${suffix}(): bool {\n    return this.command.hasName(${literal(name)});\n  }\n`;
    if (fields.length === 0) return test;
    return `${test}  as${suffix}(): ${identifier} {\n    return new ${identifier}(this.dataOf(${literal(name)}));\n  }\n`;
  });
  return [
    `@final\nexport class ${type} extends $TypedCommand {\n${members.join("")}}`,
    `/** The contract's one command. Refuses a transaction that has none, or several. */
export function ${lowerCamel(type)}(tx: $Transaction): ${type} {
  return new ${type}($singleCommand(tx, ${literal(contract)}));\n}`,
    `export function ${lowerCamel(type)}List(tx: $Transaction): ${type}[] {
  return $ofContract(tx.commands, ${literal(contract)}).map<${type}>((command: $Command) => new ${type}(command));\n}`,
  ];
}

function typeOf(type: DataType, plan: ContractPlan): string {
  if (type.kind === "list") return `Array<${typeOf(type.item, plan)}>`;
  if (type.kind === "map") return `Map<string, ${typeOf(type.item, plan)}>`;
  if (type.kind !== "named") return SCALARS[type.kind].type;
  const named = namedType(plan, type.name);
  return "fields" in named ? named.identifier : "string";
}

function read(value: string, type: DataType, plan: ContractPlan): string {
  if (type.kind === "list" || type.kind === "map") {
    const item = typeOf(type.item, plan);
    return `$decode${upperCamel(type.kind)}<${item}>(${value}, (item: $Value): ${item} => ${read("item", type.item, plan)})`;
  }
  if (type.kind !== "named") return value + SCALARS[type.kind].read;
  const named = namedType(plan, type.name);
  return "fields" in named
    ? `new ${named.identifier}(${value})`
    : `$decodeEnum(${value}, [${named.values.map(literal).join(", ")}])`;
}

function isPrimitive({ kind }: DataType): boolean {
  return kind === "boolean" || kind === "integer";
}

/** A member may be called by a keyword, but cannot be quoted. The declaration's reader allows no other names. */
function memberName(name: string): string {
  if (/^[a-z]\w*$/.test(name)) return name;
  throw new Error(`${literal(name)} cannot name a field.`);
}
