import { toHex } from "../../runtime/codec/bytes.ts";
import { outputsOf, type Transaction } from "../../runtime/ledger/transaction.ts";
import { valueToJson } from "../../runtime/values/value-json.ts";
import {
  BOOLEAN,
  choice,
  DATA,
  HASH,
  INTEGER,
  KEY,
  listOf,
  mapOf,
  nullable,
  REF,
  record,
  TEXT,
  TIME,
} from "./schemas.ts";

const CONSTRAINT = record(
  { kind: choice("always", "hash", "zone", "signature") },
  { attachment: HASH, key: KEY, minVersion: INTEGER },
);
const SPECIAL = record(
  { kind: choice("notaryChange", "contractUpgrade") },
  { notary: KEY, contract: TEXT, attachment: HASH },
);

/** The properties of a state, wherever it is shown. */
export const STATE = {
  ref: REF,
  contract: TEXT,
  type: TEXT,
  data: DATA,
  participants: listOf(KEY),
  notary: KEY,
  constraint: CONSTRAINT,
  files: mapOf(CONSTRAINT),
  encumbrance: nullable(INTEGER),
};

export const TRANSACTION_JSON = record({
  id: HASH,
  inputs: listOf(REF),
  references: listOf(REF),
  outputs: listOf(record(STATE)),
  commands: listOf(record({ contract: TEXT, name: TEXT, data: DATA, signers: listOf(KEY) })),
  attachments: listOf(HASH),
  notary: nullable(KEY),
  timeWindow: nullable(record({ from: nullable(TIME), until: nullable(TIME) })),
  parameters: HASH,
  special: nullable(SPECIAL),
  salt: TEXT,
  signatures: listOf(record({ key: KEY, signature: TEXT })),
  recordedAt: TIME,
  trusted: BOOLEAN,
  untrustedReason: nullable(TEXT),
});

export function transactionToJson(transaction: Transaction, recordedAt: Date): object {
  const { id, inputs, references, commands, attachments, notary, timeWindow, parameters, special } =
    transaction;
  return {
    id,
    inputs,
    references,
    outputs: outputsOf(transaction).map(({ ref, state }) => ({
      ref,
      ...state,
      data: valueToJson(state.data),
    })),
    commands: commands.map((command) => ({ ...command, data: valueToJson(command.data) })),
    attachments,
    notary,
    timeWindow: timeWindow && {
      from: timeWindow.from?.toString() ?? null,
      until: timeWindow.until?.toString() ?? null,
    },
    parameters,
    special,
    salt: toHex(transaction.salt),
    signatures: transaction.signatures.map(({ key, bytes }) => ({ key, signature: toHex(bytes) })),
    recordedAt: recordedAt.toISOString(),
  };
}
