/** The vault's query language, as it travels. docs/apps/vault.md gives its rules. */
import type { Json } from "../../runtime/values/value-json.ts";

/** `"owner"` or `"data.amount.quantity"`. As a list, its keys may hold dots: `["data", "a.b"]`. */
export type FieldName = string | readonly string[];

/** Give decimals and integers beyond 2^53 as strings, and instants as RFC 3339. */
export type Operand = string | number | boolean;

/** Holds if all its operators do. A field that is missing, or of another type than the operand, fails. */
export interface Comparison {
  readonly field: FieldName;
  readonly eq?: Operand;
  readonly ne?: Operand;
  readonly gt?: Operand;
  readonly gte?: Operand;
  readonly lt?: Operand;
  readonly lte?: Operand;
  /** Both ends are included. */
  readonly between?: readonly [Operand, Operand];
  readonly in?: readonly Operand[];
  /** `%` is any text, `_` is any one character, and `\` escapes. */
  readonly like?: string;
  /** `like`, without regard to case. */
  readonly ilike?: string;
  /** Whether the field is missing or null. */
  readonly isNull?: boolean;
}

/** Always true or false, so `not` matches exactly what its operand does not. */
export type Condition =
  | Comparison
  | { readonly and: readonly Condition[] }
  | { readonly or: readonly Condition[] }
  | { readonly not: Condition };

/** Which states are meant. All that is given must hold. A list matches any of its items, so an empty one matches nothing. */
export interface Criteria {
  /** `unconsumed` by default. */
  readonly status?: "unconsumed" | "consumed" | "all";
  /** Whether the node takes part in the state. `all` by default. */
  readonly relevancy?: "relevant" | "irrelevant" | "all";
  /** `trusted` by default. */
  readonly trust?: "trusted" | "untrusted" | "all";
  readonly refs?: readonly string[];
  readonly contracts?: readonly string[];
  readonly types?: readonly string[];
  readonly notaries?: readonly string[];
  readonly owners?: readonly string[];
  readonly linearIds?: readonly string[];
  readonly participants?: readonly string[];
  /** The state's participants are these and no others, in any order. */
  readonly exactParticipants?: readonly string[];
  /** A participant is one of the node's keys, mapped to one of these ids. */
  readonly externalIds?: readonly string[];
  readonly locked?: boolean;
  readonly lockIds?: readonly string[];
  readonly where?: Condition;
}

/** One step of an order. What lacks the field comes last in either direction. */
export interface SortBy {
  readonly field: FieldName;
  /** `asc` by default. */
  readonly direction?: "asc" | "desc";
}

/** By `number`, from 1, or by cursor: `after` is null at first, and then the last page's `next`. */
export type PageRequest =
  | { readonly number?: number; readonly size?: number }
  | { readonly after: string | null; readonly size?: number };

/** With no `page`, more than 200 matches are refused with `PAGE_REQUIRED`. */
export interface VaultQuery extends Criteria {
  /** Ties are in the order of recording. */
  readonly sort?: readonly SortBy[];
  readonly page?: PageRequest;
}

/** Which attachments may supply a state's code, or one of its files. */
export interface ConstraintJson {
  readonly kind: string;
  readonly attachment?: string;
  readonly key?: string;
}

/** A state, and what the vault knows of it. Times are RFC 3339. */
export interface VaultState<Data = Json> {
  readonly ref: string;
  readonly contract: string;
  readonly type: string;
  readonly data: Data;
  readonly status: "unconsumed" | "consumed";
  readonly participants: readonly string[];
  readonly notary: string;
  readonly constraint: ConstraintJson;
  readonly files: Readonly<Record<string, ConstraintJson>>;
  readonly encumbrance: number | null;
  /** The attachment whose code created it. */
  readonly code: string;
  /** Its transaction's place in the node's order of recording. */
  readonly position: number;
  readonly recordedAt: string;
  readonly consumedAt: string | null;
  readonly consumedBy: string | null;
  readonly relevant: boolean;
  readonly trusted: boolean;
  readonly lock: { readonly id: string; readonly expiresAt: string | null } | null;
  /** Of a fungible state, in the currency's smallest unit. A string beyond 2^53. */
  readonly quantity?: number | string;
  readonly currency?: string;
  readonly owner?: string;
  readonly issuer?: string;
  readonly issuerRef?: string;
  readonly linearId?: string;
  readonly externalId?: string;
}

/** One page of matches. */
export interface VaultPage<State = VaultState> {
  readonly states: readonly State[];
  /** The matches on all pages. Null for a page by cursor, which does not count them. */
  readonly total: number | null;
  /** The cursor of what follows, or null at the end. */
  readonly next: string | null;
}

/** `{ count: "*" }` counts states, and `count` of a field counts those that have it. */
export type Aggregate =
  | { readonly count: FieldName }
  | { readonly sum: FieldName }
  | { readonly avg: FieldName }
  | { readonly min: FieldName }
  | { readonly max: FieldName };

/** @example { aggregates: { balance: { sum: "quantity" } }, groupBy: ["currency"] } */
export interface AggregateQuery extends Criteria {
  /** Under names of the caller's choice. */
  readonly aggregates: Readonly<Record<string, Aggregate>>;
  readonly groupBy?: readonly FieldName[];
  /** By an aggregate's name or a field of `groupBy`. Ties are in the order of `groupBy`. */
  readonly sort?: readonly SortBy[];
  /** Only the first so many groups. */
  readonly limit?: number;
}

/** Numbers are exact: fractions and integers beyond 2^53 are strings. */
export interface AggregateGroup {
  /** The group's value for each field of `groupBy`. */
  readonly key: readonly (Operand | null)[];
  readonly values: Readonly<Record<string, Operand | null>>;
}

/** With no `groupBy` there is exactly one group. */
export interface AggregateAnswer {
  readonly groups: readonly AggregateGroup[];
}
