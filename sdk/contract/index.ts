/**
 * The library for contracts in TypeScript and JavaScript. A contract pays gas for each byte of its bundle, so
 * nothing here runs on import, and what goes unused is dropped.
 */

export type { CsvOptions, TextOptions } from "./files.ts";
/** The files of the transaction's attachments: the contract's own first, then the others in order. */
export * as files from "./files.ts";
export { isFulfilledBy, log, reject, sha256, verifySignature } from "./host.ts";
export { type Group, groupStates, isMap, isSignedBy, ofContract, require, singleCommand } from "./rules.ts";
export type {
  Attachment,
  Command,
  Contract,
  Hash,
  InputState,
  Instant,
  Key,
  State,
  TimeWindow,
  Transaction,
  Value,
  ValueMap,
} from "./transaction.ts";
