/**
 * The library for contracts in TypeScript and JavaScript. A contract pays gas for each byte of its bundle, so
 * nothing here runs on import, and what goes unused is dropped.
 */

export { type Amount, addAmounts, compareAmounts, subtractAmounts, sumAmounts } from "./amounts.ts";
export * from "./decoding.ts";
export type { CsvOptions, TextOptions } from "./files.ts";
/** The files of the transaction's attachments: the contract's own first, then the others in order. */
export * as files from "./files.ts";
export { isFulfilledBy, log, reject, sha256, verifySignature } from "./host.ts";
export { Currency } from "./numbers/currency.ts";
export { Decimal, type Rounding } from "./numbers/decimal.ts";
export type { Encoding } from "./readers/encoding.ts";
export {
  type Group,
  groupStates,
  isMap,
  isSignedBy,
  isSignedByAll,
  ofContract,
  require,
  singleCommand,
} from "./rules.ts";
export { BusinessCalendar, type Roll } from "./time/business-calendar.ts";
export { type DayCount, YearFraction } from "./time/day-count.ts";
export { Duration } from "./time/duration.ts";
export { Instant } from "./time/instant.ts";
export { LocalDate } from "./time/local-date.ts";
export { type Disambiguation, TimeZone } from "./time/time-zone.ts";
export type {
  Attachment,
  Command,
  Contract,
  Hash,
  InputState,
  InstantText,
  Key,
  State,
  TimeWindow,
  Transaction,
  Value,
  ValueMap,
} from "./transaction.ts";
