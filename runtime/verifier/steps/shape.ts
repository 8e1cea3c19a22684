import type { NetworkParameters } from "../../ledger/parameters.ts";
import { dependenciesOf, needsNotary, type Transaction } from "../../ledger/transaction.ts";
import { LEDGER_LIMITS } from "../../profile/limits.ts";
import type { Dependencies } from "../resolved.ts";
import { refuse } from "../verdict.ts";
import { resolveParameters } from "./resolution.ts";

function malformed(message: string): never {
  return refuse("MALFORMED_TRANSACTION", message);
}

/** Decoding takes memory by the byte, so an unusually large blob is held against its network's limit first. */
export function checkBeforeDecoding(blob: Uint8Array, dependencies: Dependencies): void {
  if (blob.length <= LEDGER_LIMITS.decodedUncheckedBytes) return;
  checkBlobSize(blob, resolveParameters(dependenciesOf(blob).parameters, dependencies));
}

export function checkBlobSize(blob: Uint8Array, { maxTransactionSize }: NetworkParameters): void {
  if (blob.length > maxTransactionSize) {
    malformed(
      `The transaction has ${blob.length} bytes, and this network's maxTransactionSize is ${maxTransactionSize}.`,
    );
  }
}

export function checkShape(transaction: Transaction): void {
  const { inputs, references, outputs, commands, attachments, timeWindow, special } = transaction;
  const count = inputs.length + references.length;
  if (count > LEDGER_LIMITS.dependencies) {
    malformed(
      `The transaction has ${count} inputs and references, and the limit is ${LEDGER_LIMITS.dependencies}.`,
    );
  }
  const unowned = outputs.findIndex((output) => output.participants.length === 0);
  if (unowned >= 0) malformed(`Output ${unowned} has no participant. Every state needs at least one.`);
  if (inputs.length + outputs.length === 0) malformed("The transaction has neither an input nor an output.");
  if (special === null && commands.length === 0) malformed("The transaction has no command.");
  if (special !== null && commands.length > 0)
    malformed("A notary change or contract upgrade takes no command.");
  const unsigned = commands.findIndex((command) => command.signers.length === 0);
  if (unsigned >= 0) malformed(`Command ${unsigned} has no signer. Every command needs at least one.`);

  const repeatedState = firstRepeat([...inputs, ...references]);
  if (repeatedState !== undefined)
    malformed(`State ${repeatedState} appears twice among the inputs and references.`);
  const repeatedAttachment = firstRepeat(attachments);
  if (repeatedAttachment !== undefined) malformed(`Attachment ${repeatedAttachment} is listed twice.`);

  if (transaction.notary === null && needsNotary(transaction)) {
    malformed("The transaction has inputs, references or a time window, so it must name a notary.");
  }
  if (timeWindow === null) return;
  const { from, until } = timeWindow;
  if (from === null && until === null)
    malformed("The time window is open at both ends. Leave it out instead.");
  if (from !== null && until !== null && from.epochMs >= until.epochMs) {
    malformed(`The time window from ${from} until ${until} holds no instant.`);
  }
}

function firstRepeat<T>(items: readonly T[]): T | undefined {
  const seen = new Set<T>();
  return items.find((item) => seen.size === seen.add(item).size);
}
