import type { StateRef } from "../../runtime/ledger/state.ts";
import type { LedgerSource, RecordedState } from "../../runtime/verifier/ledger-source.ts";
import type { Sql } from "../database/database.ts";
import { GroupQueue } from "../database/group-queue.ts";
import { findAttachment } from "./attachments.ts";
import { findParameters } from "./parameters.ts";
import { findStates } from "./transactions.ts";

const TYPICAL_STATE_BYTES = 512;

/** The node's tables, as the verifier reads them. Transactions that are verified together share a query. */
export function ledgerSource(sql: Sql): LedgerSource {
  const states = new GroupQueue<readonly StateRef[], (RecordedState | undefined)[]>(async (group) => {
    const found = await findStates(sql, group.flat());
    return group.map(({ length }) => found.splice(0, length));
  });
  return {
    attachment: (id) => findAttachment(sql, id),
    parameters: (hash) => findParameters(sql, hash),
    states: (refs) => (refs.length === 0 ? [] : states.add(refs, refs.length * TYPICAL_STATE_BYTES)),
  };
}
