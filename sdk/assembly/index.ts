/** The library for contracts in AssemblyScript. */
export { isFulfilledBy, sha256, verifySignature } from "./crypto";
export { CsvOptions, files, TextOptions } from "./files";
export { Key } from "./key";
export { Currency } from "./numbers/currency";
export { Decimal } from "./numbers/decimal";
export { CsvRow } from "./readers/csv";
export { JsonValue } from "./readers/json-value";
export { contract } from "./registry";
export { log, reject, require } from "./report";
export { Group, groupStates, ofContract, singleCommand } from "./rules";
export { BusinessCalendar } from "./time/business-calendar";
export { YearFraction } from "./time/day-count";
export { Duration } from "./time/duration";
export { Instant } from "./time/instant";
export { LocalDate } from "./time/local-date";
export { TimeZone } from "./time/time-zone";
export { Attachment, Command, State, TimeWindow, Transaction } from "./transaction";
export { Kind, RecordValue, Value } from "./value";
