/**
 * What a contract declares about its states and commands, in the one form that the manifest stores. The project
 * file has shorthands; the compiler expands them, so that every key here is always present.
 */

/** A bound that is written as a ledger value's text: `"1"`, `"0.50"`, `"2030-01-31"`. Null is no bound. */
export type Bound = string | null;

/** The least and the greatest value allowed. */
export interface Range {
  readonly min: Bound;
  readonly max: Bound;
}

/** Of text in code points, of bytes, and of a list's or map's entries. Null is no bound. */
export interface Length {
  readonly minLength: number | null;
  readonly maxLength: number | null;
}

/** What a field may hold, with its limits. */
export type DataType =
  | { readonly kind: "boolean" | "hash" | "party" }
  /** 64 bits and signed, so that it is an `i64` in AssemblyScript and a `bigint` column. */
  | ({ readonly kind: "integer" } & Range)
  /** Any ledger integer, up to 256 bits. */
  | ({ readonly kind: "bigInteger" } & Range)
  | ({ readonly kind: "decimal"; readonly maxScale: number | null } & Range)
  | ({ readonly kind: "date" | "instant" } & Range)
  /** The pattern is in RE2's syntax, and must match the whole text. */
  | ({ readonly kind: "text"; readonly pattern: string | null } & Length)
  | ({ readonly kind: "bytes" } & Length)
  /** The map `{ quantity, currency }`: a 64-bit count of minor units, which the range bounds, and three capitals. */
  | ({ readonly kind: "amount"; readonly currencies: readonly string[] | null } & Range)
  | ({ readonly kind: "list"; readonly item: DataType } & Length)
  /** Its keys are any text. */
  | ({ readonly kind: "map"; readonly item: DataType } & Length)
  /** A record or enum of the contract's `types`. A record may contain itself, through an optional, list or map. */
  | { readonly kind: "named"; readonly name: string }
  | { readonly kind: "any" };

/** A field of a state, a command or a record. */
export interface Field {
  readonly name: string;
  readonly type: DataType;
  /** An optional field is absent or has a value. It is never null, so that data has one spelling. */
  readonly optional: boolean;
  readonly jsonName: string;
  readonly xmlName: string;
  readonly xmlAttribute: boolean;
}

/** A map with these fields and no others. */
export interface RecordType {
  readonly kind: "record";
  readonly fields: readonly Field[];
}

/** Text that is one of these. */
export interface EnumType {
  readonly kind: "enum";
  readonly values: readonly string[];
}

/** Field names from the top of a state's data, as in `["amount", "quantity"]`. It passes through records and amounts. */
export type FieldPath = readonly string[];

/** States that can be split and merged. Those with the same currency, issuer and reference are interchangeable. */
export interface Fungible {
  readonly amount: FieldPath;
  readonly owner: FieldPath;
  readonly issuer: FieldPath | null;
  readonly issuerRef: FieldPath | null;
  /** The commands under which the total may rise, and those under which it may fall. */
  readonly issueCommands: readonly string[];
  readonly exitCommands: readonly string[];
}

/** States that succeed one another under one id. */
export interface Linear {
  /** Text or a hash. */
  readonly id: FieldPath;
  readonly externalId: FieldPath | null;
  /** The commands under which an id may appear, and those under which it may end. */
  readonly issueCommands: readonly string[];
  readonly exitCommands: readonly string[];
}

/** A node that takes part in the state starts the flow when the time comes, unless the state is consumed first. */
export interface Schedule {
  /** An instant, or a date for its start in UTC. Nothing is scheduled while an optional field is absent. */
  readonly at: FieldPath;
  readonly flow: string;
}

/** A type of state: its fields, and the parts that they play. */
export interface StateType {
  readonly fields: readonly Field[];
  /** Paths to parties or lists of them. Together, as a set, they must be the state's participants. Null is no rule. */
  readonly participants: readonly FieldPath[] | null;
  readonly fungible: Fungible | null;
  readonly linear: Linear | null;
  readonly schedule: Schedule | null;
  readonly xmlName: string;
}

/** The fields of a command's data. */
export interface CommandType {
  /** With no fields, the command's data is null. */
  readonly fields: readonly Field[];
}

/** A column of a declared table, and the field that fills it. */
export interface Column {
  readonly name: string;
  /** From the state's data, or from the item in a child table, where an empty path is the item itself. */
  readonly path: FieldPath;
}

/** An index of a declared table. */
export interface TableIndex {
  readonly columns: readonly string[];
}

/** A row for each item of a list or map. */
export interface ChildTable {
  readonly name: string;
  readonly path: FieldPath;
  readonly columns: readonly Column[];
  readonly indexes: readonly TableIndex[];
}

/** A row for each state of one type. The versions of a family live side by side. */
export interface Table {
  readonly family: string;
  readonly version: number;
  readonly name: string;
  readonly state: string;
  readonly columns: readonly Column[];
  readonly indexes: readonly TableIndex[];
  readonly children: readonly ChildTable[];
}

/** How one type of a predecessor's states converts: fields are dropped, then renamed, then defaults fill the gaps. */
export interface StateMapping {
  readonly type: string;
  readonly drop: readonly string[];
  /** From the old name to the new. */
  readonly rename: Readonly<Record<string, string>>;
  /** Each is a ledger value's CBOR in hexadecimal digits, since JSON could not tell a key from text. */
  readonly defaults: Readonly<Record<string, string>>;
}

/** A contract whose states an upgrade may move to this one. */
export interface Predecessor {
  readonly contract: string;
  /** By the old state's type. A type that is not listed keeps its name and data. */
  readonly states: Readonly<Record<string, StateMapping>>;
}

/** What the manifest says of one contract: its states, commands, tables and predecessors. */
export interface ContractDeclaration {
  readonly types: Readonly<Record<string, RecordType | EnumType>>;
  /** Where there are none, any ledger value is allowed. */
  readonly states: Readonly<Record<string, StateType>>;
  /** Likewise. */
  readonly commands: Readonly<Record<string, CommandType>>;
  readonly tables: readonly Table[];
  readonly predecessors: readonly Predecessor[];
}

/** The declaration `{}`, which allows any data and any command. */
export const UNDECLARED: ContractDeclaration = {
  types: {},
  states: {},
  commands: {},
  tables: [],
  predecessors: [],
};
