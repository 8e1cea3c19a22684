/** Reads the contracts that this one succeeds, and how their states convert. */
import { fromHex } from "../../codec/bytes.ts";
import { quoted } from "../../errors.ts";
import { isContractName } from "../../ledger/names.ts";
import { SCHEMA_LIMITS } from "../../profile/limits.ts";
import { entryOf } from "../../values/value.ts";
import { decodeValue } from "../../values/value-codec.ts";
import { checkValue } from "../check-data.ts";
import type { ContractDeclaration, Field, Predecessor, StateMapping } from "../model.ts";
import { type NamedTypes, pathText } from "../paths.ts";
import { distinctNames, type Entry } from "./entry.ts";
import { readFieldOf } from "./field-paths.ts";

type Declared = Pick<ContractDeclaration, "states" | "types">;

export function readPredecessors(entry: Entry, declared: Declared): Predecessor[] {
  return entry.distinct(
    SCHEMA_LIMITS.predecessors,
    (each) => readPredecessor(each, declared),
    ({ contract }) => contract,
  );
}

function readPredecessor(entry: Entry, declared: Declared): Predecessor {
  const contract = entry.only("contract", "states").at("contract").text();
  if (!isContractName(contract))
    entry.at("contract").fail(`${quoted(contract)} is not a contract name such as "demo.Iou"`);
  const states = entry.at("states").pairs(SCHEMA_LIMITS.members);
  return {
    contract,
    states: Object.fromEntries(states.map(([type, each]) => [type.text(), readMapping(each, declared)])),
  };
}

/** The old names are any text, since the predecessor need not have declared its data. */
function readMapping(entry: Entry, { states, types }: Declared): StateMapping {
  const type = entry.only("type", "drop", "rename", "defaults").at("type").text();
  const fields = entryOf(states, type)?.fields;
  if (fields === undefined && Object.keys(states).length > 0)
    entry.at("type").unknown("a declared state", Object.keys(states));
  const fieldOf = (name: Entry): Field | undefined => fields && readFieldOf(name, fields);
  const drop = entry.at("drop").distinct(SCHEMA_LIMITS.members, (name) => name.text());
  const claim = distinctNames();
  const rename = entry
    .at("rename")
    .pairs(SCHEMA_LIMITS.members)
    .map(([from, to]) => {
      if (drop.includes(from.text())) from.fail("a field cannot be both dropped and renamed");
      claim(to, fieldOf(to)?.name ?? to.text());
      return [from.text(), to.text()];
    });
  const defaults = entry
    .at("defaults")
    .pairs(SCHEMA_LIMITS.members)
    .map(([name, value]) => [name.text(), readDefault(value, fieldOf(name), types)]);
  return { type, drop, rename: Object.fromEntries(rename), defaults: Object.fromEntries(defaults) };
}

/** Its limits are checked with the rest of the converted state, where patterns are paid for. */
function readDefault(entry: Entry, field: Field | undefined, types: NamedTypes): string {
  const bytes = fromHex(entry.text()) ?? entry.fail("expected a value's encoding in hexadecimal digits");
  if (bytes.length > SCHEMA_LIMITS.defaultBytes)
    entry.fail(`a default may take at most ${SCHEMA_LIMITS.defaultBytes} bytes`);
  const value = entry.attempt(() => decodeValue(bytes));
  const mismatch = field && checkValue(value, field.type, types, { limits: false });
  if (field && mismatch) entry.fail(`${pathText([field.name, ...mismatch.path])} ${mismatch.problem}`);
  return entry.text();
}
