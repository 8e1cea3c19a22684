import type { ContractDeclaration, EnumType, Field } from "../../runtime/schema/model.ts";
import { lowerCamel, Scope, upperCamel } from "./names.ts";

/** Something declared, with the identifier of its generated type. */
export interface Named {
  readonly name: string;
  readonly identifier: string;
}

export interface RecordPlan extends Named {
  readonly fields: readonly Field[];
}

/** What is generated for one contract. Both languages use the same identifiers. */
export interface ContractPlan {
  readonly contract: string;
  readonly enums: readonly (Named & EnumType)[];
  readonly records: readonly RecordPlan[];
  readonly states: readonly RecordPlan[];
  readonly commands: readonly RecordPlan[];
  readonly commandType: string;
}

/** The built-in types that generated code mentions, or that a language cannot have shadowed. */
const BUILT_IN = "Array Infinity Map NaN Object ReadonlyMap StaticArray String Uint8Array".split(" ");

/** Where two contracts of a project want an identifier, each puts its own full name in front. */
export function planModule(contracts: Readonly<Record<string, ContractDeclaration>>): ContractPlan[] {
  const declared = Object.entries(contracts);
  const wanted = declared.map(([contract, each]) => new Set(identifiersOf(plan(contract, each, (id) => id))));
  const scope = new Scope(BUILT_IN);
  // Functions are named after their types, and `FXSwap` and `FxSwap` must not share them.
  const stems = new Set<string>();
  const claim = (identifier: string): string => {
    let claimed = scope.claim(identifier);
    while (stems.has(lowerCamel(claimed))) claimed = scope.claim(identifier);
    stems.add(lowerCamel(claimed));
    return claimed;
  };
  return declared.map(([contract, declaration]) =>
    plan(contract, declaration, (identifier) => {
      const isShared = wanted.filter((each) => each.has(identifier)).length > 1;
      return claim(isShared ? upperCamel(contract) + identifier : identifier);
    }),
  );
}

/** The record or enum that a field's type names. */
export function namedType(plan: ContractPlan, name: string): RecordPlan | (Named & EnumType) {
  const found = [...plan.records, ...plan.enums].find((each) => each.name === name);
  if (found === undefined) throw new Error(`${plan.contract} does not declare the type ${name}.`);
  return found;
}

function plan(
  contract: string,
  { types, states, commands }: ContractDeclaration,
  identify: (wanted: string) => string,
): ContractPlan {
  const shortName = upperCamel(contract.slice(contract.lastIndexOf(".") + 1));
  const named = (name: string, prefix = ""): Named => ({
    name,
    identifier: identify(prefix + upperCamel(name)),
  });
  return {
    contract,
    commandType: identify(`${shortName}Command`),
    states: Object.entries(states).map(([name, { fields }]) => ({ ...named(name), fields })),
    records: Object.entries(types).flatMap(([name, type]) =>
      type.kind === "record" ? [{ ...named(name), fields: type.fields }] : [],
    ),
    enums: Object.entries(types).flatMap(([name, type]) =>
      type.kind === "enum" ? [{ ...named(name), ...type }] : [],
    ),
    commands: Object.entries(commands).map(([name, { fields }]) => ({ ...named(name, shortName), fields })),
  };
}

function identifiersOf({ commandType, states, records, enums, commands }: ContractPlan): string[] {
  return [commandType, ...[...states, ...records, ...enums, ...commands].map(({ identifier }) => identifier)];
}
