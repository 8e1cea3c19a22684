import { type Hash, sha256 } from "../../../runtime/crypto/hash.ts";
import { IndentureError, itemAt } from "../../../runtime/errors.ts";
import { encodeTransaction } from "../../../runtime/ledger/transaction.ts";
import { INVALID_CODES } from "../../../runtime/verifier/verdict.ts";
import { type ConnectOptions, connect } from "../../client/index.ts";
import type { Ledger } from "./ledger.ts";

/** A development node as a scenario's ledger. Throws `NOT_A_DEVELOPMENT_NODE`, or as `connect` does. */
export async function connectLedger(options: ConnectOptions): Promise<Ledger> {
  const client = await connect(options);
  const { name, devMode } = await client.nodeInfo();
  if (!devMode) {
    throw new IndentureError(
      "NOT_A_DEVELOPMENT_NODE",
      `${name} is not in development mode. Anyone can derive a scenario's keys, so it must not run on a real ledger.`,
    );
  }
  const refusedUploads = new Map<Hash, IndentureError>();
  return {
    network: await client.networkParameters(),
    async upload(zip, filename) {
      try {
        await client.uploadAttachment(zip, { filename });
      } catch (error) {
        if (!isBrokenRule(error)) throw error;
        refusedUploads.set(sha256(zip), error);
      }
    },
    async submit(transaction) {
      const refusals = transaction.attachments.flatMap((id) => refusedUploads.get(id) ?? []);
      try {
        if (refusals.length > 0) throw itemAt(refusals, 0);
        return await client.recordTransaction(encodeTransaction(transaction));
      } catch (error) {
        if (!isBrokenRule(error)) throw error;
        return { verdict: "invalid", id: transaction.id, code: error.code, message: error.message, gas: 0 };
      }
    },
    close: async () => {},
  };
}

/** A node turns some things away at the door, under the code that the verifier would give them. */
function isBrokenRule(error: unknown): error is IndentureError {
  return error instanceof IndentureError && INVALID_CODES.some((code) => code === error.code);
}
