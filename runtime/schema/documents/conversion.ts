/** What the JSON and XML forms of a state share: limits, the checks at both ends, and the words for a refusal. */
import { IndentureError, quoted } from "../../errors.ts";
import { MIB } from "../../profile/limits.ts";
import { entryOf, type Value } from "../../values/value.ts";
import { decodeValue, encodeValue } from "../../values/value-codec.ts";
import { checkData } from "../check-data.ts";
import { listed } from "../mismatch.ts";
import type { ContractDeclaration, DataType, Field, StateType } from "../model.ts";
import { fieldsOf, type NamedTypes, pathText, type Steps } from "../paths.ts";

const DOCUMENT_LIMITS = {
  /** As UTF-8. A document is held whole, as a tree. */
  sizeBytes: 16 * MIB,
  /** Each of a value's 64 levels may take two in a document, and its innermost value one more. */
  depth: 130,
} as const;

/** One state on its way into or out of a document. Paths in refusals use the document's names. */
export class Conversion {
  readonly state: StateType;
  readonly types: NamedTypes;
  /** Where the format has lines, finds that of a path. */
  lineOf: ((path: Steps) => number) | undefined;
  readonly #naming: "jsonName" | "xmlName";

  constructor(declaration: ContractDeclaration, type: string, naming: "jsonName" | "xmlName") {
    const state = entryOf(declaration.states, type);
    if (state === undefined) {
      const declared = listed(Object.keys(declaration.states)) || "none";
      throw new IndentureError(
        "UNKNOWN_STATE_TYPE",
        `No state is called ${quoted(type)}. Declared: ${declared}.`,
      );
    }
    this.state = state;
    this.types = declaration.types;
    this.#naming = naming;
  }

  refuse(path: Steps, problem: string, code = "SCHEMA_VIOLATION"): never {
    const line = this.lineOf === undefined ? "" : `Line ${this.lineOf(path)}: `;
    throw new IndentureError(code, `${line}${pathText(["data", ...path])} ${problem}.`);
  }

  /** The field that the document calls `name`, in the record at `path`. */
  field(fields: readonly Field[], name: string, path: Steps): Field {
    const field = fields.find((each) => each[this.#naming] === name);
    if (field !== undefined) return field;
    const names = listed(fields.map((each) => each[this.#naming])) || "none";
    return this.refuse([...path, name], `is not declared; the fields are ${names}`);
  }

  /** Gives the data back if it fits the state's type and the ledger can hold it. */
  checked(data: Value, { limits }: { readonly limits: boolean }): Value {
    try {
      decodeValue(encodeValue(data));
    } catch (error) {
      if (!(error instanceof IndentureError)) throw error;
      this.refuse([], `is not a ledger value: ${error.message.replace(/\.$/, "")}`, "VALUE_INVALID");
    }
    const mismatch = checkData(data, this.state, this.types, { limits });
    return mismatch === undefined ? data : this.refuse(this.#renamed(mismatch.path), mismatch.problem);
  }

  #renamed(path: Steps): Steps {
    let fields = this.state.fields;
    let item: DataType | undefined;
    return path.map((step) => {
      const field = fields.find(({ name }) => name === step);
      const type = field?.type ?? item;
      fields = type === undefined ? [] : fieldsOf(type, this.types);
      item = type !== undefined && "item" in type ? type.item : undefined;
      return field?.[this.#naming] ?? step;
    });
  }
}

/** Gives the document back, or throws `DOCUMENT_TOO_LARGE`. */
export function withinSize(text: string): string {
  if (Buffer.byteLength(text) <= DOCUMENT_LIMITS.sizeBytes) return text;
  throw new IndentureError(
    "DOCUMENT_TOO_LARGE",
    `The document is larger than ${DOCUMENT_LIMITS.sizeBytes} bytes.`,
  );
}

/** Throws `DOCUMENT_TOO_LARGE` where a parser has more levels open than the limit. */
export function checkDepth(depth: number, line: number): void {
  if (depth <= DOCUMENT_LIMITS.depth) return;
  throw new IndentureError(
    "DOCUMENT_TOO_LARGE",
    `Line ${line}: the document is nested more than ${DOCUMENT_LIMITS.depth} deep.`,
  );
}
