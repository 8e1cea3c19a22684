import { quoted } from "../../errors.ts";
import type { StateMapping } from "../../schema/model.ts";
import { entryOf, isMap, type Value } from "../../values/value.ts";
import { decodeValue } from "../../values/value-codec.ts";

/**
 * Converts one state's data: it drops fields, renames the rest all at once, and fills the gaps with defaults. Its
 * work follows the size of the data before and after, which is what gas is charged for, and not the mapping's.
 */
export function fieldConverter({
  drop,
  rename,
  defaults,
}: StateMapping): (data: Value, refuse: (problem: string) => never) => Value {
  const dropped = new Set(drop);
  const fillers = Object.entries(defaults);
  if (dropped.size + fillers.length + Object.keys(rename).length === 0) return (data) => data;
  return (data, refuse) => {
    if (!isMap(data)) return refuse("its data is not a map of fields");
    const fields = new Map<string, Value>();
    for (const [name, value] of Object.entries(data)) {
      if (dropped.has(name)) continue;
      const newName = entryOf(rename, name) ?? name;
      if (fields.has(newName)) refuse(`two of its fields would be named ${quoted(newName)}`);
      fields.set(newName, value);
    }
    for (const [name, digits] of fillers) {
      if (!fields.has(name)) fields.set(name, decodeValue(Buffer.from(digits, "hex")));
    }
    return Object.fromEntries(fields);
  };
}
