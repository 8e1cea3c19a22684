import { toHex } from "../../runtime/codec/bytes.ts";
import { outputsOf, type Transaction } from "../../runtime/ledger/transaction.ts";
import { valueToJson } from "../../runtime/values/value-json.ts";
import { BOOLEAN, HASH, INTEGER, KEY, listOf, mapOf, nullable, record, TEXT } from "./schemas.ts";

const DATA = { description: "Any ledger value. Decimals and integers beyond 2^53 are strings" };
const INSTANT = { type: "string", description: "RFC 3339, in UTC" };
const TAGGED = { ...record({ kind: TEXT }), additionalProperties: true };

const OUTPUT = record({
  ref: TEXT,
  contract: TEXT,
  type: TEXT,
  data: DATA,
  participants: listOf(KEY),
  notary: KEY,
  constraint: TAGGED,
  files: mapOf(TAGGED),
  encumbrance: nullable(INTEGER),
});

export const TRANSACTION_JSON = record({
  id: HASH,
  inputs: listOf(TEXT),
  references: listOf(TEXT),
  outputs: listOf(OUTPUT),
  commands: listOf(record({ contract: TEXT, name: TEXT, data: DATA, signers: listOf(KEY) })),
  attachments: listOf(HASH),
  notary: nullable(KEY),
  timeWindow: nullable(record({ from: nullable(INSTANT), until: nullable(INSTANT) })),
  parameters: HASH,
  special: nullable(TAGGED),
  salt: TEXT,
  signatures: listOf(record({ key: KEY, signature: TEXT })),
  recordedAt: INSTANT,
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
