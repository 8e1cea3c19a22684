/**
 * The library for contracts in TypeScript and JavaScript. A contract pays gas for each byte of its bundle, so
 * nothing here runs on import, and what goes unused is dropped.
 */

export { files } from "./files.ts";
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
