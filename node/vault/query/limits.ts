import { MIB } from "../../../runtime/profile/limits.ts";

/** What one query may ask for. They bound the planner's work and the node's memory. */
export const QUERY_LIMITS = {
  /** `and`, `or` and `not`, one inside another. */
  depth: 16,
  /** Operators in one `where`. Each is tried on every row that a scan meets. */
  comparisons: 200,
  /** Items of `in`, or of a shortcut. A list is one parameter, so it is cheap. */
  listItems: 10_000,
  /** Ledger values nest no deeper. */
  pathKeys: 64,
  patternCharacters: 1000,
  sortFields: 8,
  /** How much of a text decides a state's order. A cursor carries as much. */
  sortCharacters: 256,
  defaultPageSize: 200,
  pageSize: 10_000,
  pageNumber: 1_000_000_000,
  aggregates: 16,
  groupFields: 8,
  groups: 10_000,
  /** Of states as they are stored, or of groups as text. */
  answerBytes: 16 * MIB,
} as const;
