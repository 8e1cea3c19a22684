/** Declared names become identifiers in generated code, in XML and in SQL, so each kind is held to a safe form. */
import { quoted } from "../../errors.ts";
import { SCHEMA_LIMITS } from "../../profile/limits.ts";
import type { Entry } from "./entry.ts";

/** The members that every object has. Keywords such as `yield` and `class` are fine: generated code uses them as members. */
const RESERVED = new Set(
  "constructor hasOwnProperty isPrototypeOf propertyIsEnumerable prototype toLocaleString toString valueOf".split(
    " ",
  ),
);

function nameReader(
  form: RegExp,
  rule: string,
  limit: number = SCHEMA_LIMITS.nameLength,
): (entry: Entry) => string {
  return (entry) => {
    const name = entry.text();
    if (name.length > limit) entry.fail(`${quoted(name)} is longer than ${limit} characters`);
    return form.test(name) ? name : entry.fail(`${quoted(name)} must be ${rule}`);
  };
}

function unreserved(read: (entry: Entry) => string): (entry: Entry) => string {
  return (entry) => {
    const name = read(entry);
    return RESERVED.has(name)
      ? entry.fail(`${quoted(name)} is a reserved word in the contracts' languages`)
      : name;
  };
}

const SQL_FORM = /^[a-z][a-z0-9_]*$/;
const SQL_RULE = "a small letter, then small letters, digits and _";

export const readTypeName = nameReader(/^[A-Z][A-Za-z0-9]*$/, "a capital, then ASCII letters and digits");
export const readFieldName = unreserved(
  nameReader(/^[a-z]\w*$/, "a small letter, then ASCII letters, digits and _"),
);
export const readEnumValue = unreserved(
  nameReader(/^[A-Za-z]\w*$/, "an ASCII letter, then letters, digits and _"),
);
export const readCurrency = nameReader(/^[A-Z]{3}$/, "three capitals, such as USD");
export const readJsonName = nameReader(/^(?!__proto__$)[ -~]+$/, "printable ASCII, and not __proto__");
export const readXmlName = nameReader(
  /^(?!xmlns$)[A-Za-z_][\w.-]*$/,
  "an XML name of ASCII letters, digits, _, - and dots, and not xmlns",
);
export const readSqlName = nameReader(SQL_FORM, SQL_RULE, SCHEMA_LIMITS.sqlNameLength);
export const readFamily = nameReader(SQL_FORM, SQL_RULE, SCHEMA_LIMITS.familyLength);
