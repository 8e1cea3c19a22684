/** Gets a flow's commits to disk. */

import { codeOf } from "../../runtime/errors.ts";
import type { FlowFailure } from "../../sdk/client/flow-status.ts";
import { type Commit, guardedBy } from "../database/committer.ts";
import { DEADLOCK } from "../database/faults.ts";
import { backOff } from "./faults.ts";
import type { FlowParts } from "./parts.ts";
import { AWAKE, type FlowRow, REVISION_GUARD, SUPERSEDED } from "./store.ts";

const COMMIT_FAILED = {
  code: "COMMIT_FAILED",
  message: "The flow's commit failed. The node's log has the cause.",
};

/**
 * Tries a commit that follows the row `before` until it lands, and then calls `onSaved`. False where it is not known
 * to have happened: the flow then goes on from what the database holds.
 */
export async function persist(
  parts: FlowParts,
  before: FlowRow,
  commit: Commit,
  onSaved: () => void,
): Promise<boolean> {
  for (let attempt = 1; !parts.stopping.aborted; attempt++) {
    try {
      await parts.committer.commit(commit);
      onSaved();
      return true;
    } catch (error) {
      const code = codeOf(error);
      if (code === SUPERSEDED) return false;
      if (code !== "DATABASE_UNAVAILABLE" && code !== "NODE_BUSY" && code !== DEADLOCK) {
        // The writes themselves are at fault, so the flow is parked as it stood before them.
        parts.log.error({ flow: before.name, flowId: before.id, err: error }, "A flow's commit failed.");
        await parkAsStored(parts, before, COMMIT_FAILED).catch(() => {});
        return false;
      }
      await backOff(attempt, parts.stopping);
    }
  }
  return false;
}

/** Parks a flow with its sessions, locks and journal as they are, and gives its new row. */
export async function parkAsStored(
  { committer }: FlowParts,
  stored: FlowRow,
  error: FlowFailure,
): Promise<FlowRow> {
  const row: FlowRow = {
    ...stored,
    ...AWAKE,
    revision: stored.revision + 1,
    status: "parked",
    state: { ...stored.state, waiting: null, error },
    updatedAt: new Date(),
  };
  await committer.commit({ guard: guardedBy(REVISION_GUARD, row), writes: [] });
  return row;
}
