/** A feed's place in the ledger, as the text that readers keep. */
import { IndentureError, quoted } from "../../runtime/errors.ts";

/** A snapshot is in the order of these two. */
export interface SnapshotKey {
  readonly position: number;
  readonly index: number;
}

/** How far a feed has come. */
export interface Place {
  /** The snapshot is as of this position, and updates come after it. */
  readonly position: number;
  /** The last item that was sent, until the snapshot is complete. */
  readonly snapshot?: SnapshotKey;
}

const CURSOR = /^([a-z]+-[\da-f]{16})\.(\d{1,15})(?:\.(\d{1,15})\.(\d{1,9}))?$/;

/** `origin` names the kind of feed and the node. */
export function formatCursor(origin: string, { position, snapshot }: Place): string {
  return [origin, position, ...(snapshot ? [snapshot.position, snapshot.index] : [])].join(".");
}

/** Throws `CURSOR_INVALID` unless this feed could have given the cursor, with its ledger at `head`. */
export function parseCursor(text: string, origin: string, head: number): Place {
  const refuse = (reason: string): never => {
    throw new IndentureError("CURSOR_INVALID", `The cursor ${quoted(text)} ${reason}. Start without one.`);
  };
  const [, from, at, last, index] = CURSOR.exec(text) ?? refuse("is not a feed's");
  if (from !== origin) refuse("is from another node, or another kind of feed");
  const position = Number(at);
  if (position > head) refuse("is ahead of this node's ledger, which may have been restored from a backup");
  return last === undefined
    ? { position }
    : { position, snapshot: { position: Number(last), index: Number(index) } };
}
