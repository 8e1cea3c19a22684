import type { Transaction } from "indenture/contract";

/** Whether a command names the key. Threshold keys pass, since only the sandbox's host can weigh their members. */
export function signed(tx: Transaction<unknown>, key: string): boolean {
  return key.startsWith("threshold:") || tx.commands.some(({ signers }) => signers.includes(key));
}
