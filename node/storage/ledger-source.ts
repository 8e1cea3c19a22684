import type { LedgerSource } from "../../runtime/verifier/ledger-source.ts";
import type { Sql } from "../database/database.ts";
import { findAttachment } from "./attachments.ts";
import { findParameters } from "./parameters.ts";
import { findStates } from "./transactions.ts";

/** The node's tables, as the verifier reads them. */
export function ledgerSource(sql: Sql): LedgerSource {
  return {
    attachment: (id) => findAttachment(sql, id),
    parameters: (hash) => findParameters(sql, hash),
    states: (refs) => findStates(sql, refs),
  };
}
