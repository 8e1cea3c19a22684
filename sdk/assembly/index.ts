/** The library for contracts in AssemblyScript. */
export { isFulfilledBy, sha256, verifySignature } from "./crypto";
export { CsvOptions, files, TextOptions } from "./files";
export { Key } from "./key";
export { Decimal } from "./numbers/decimal";
export { CsvRow } from "./readers/csv";
export { JsonValue } from "./readers/json-value";
export { contract } from "./registry";
export { log, reject, require } from "./report";
export { Group, groupStates, ofContract, singleCommand } from "./rules";
export { Duration } from "./time/duration";
export { Instant } from "./time/instant";
export { LocalDate } from "./time/local-date";
export { Attachment, Command, State, TimeWindow, Transaction } from "./transaction";
export { Kind, RecordValue, Value } from "./value";
