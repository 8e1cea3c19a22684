import { IndentureError } from "../../runtime/errors.ts";
import type { Runs } from "./runs.ts";
import type { FlowRow } from "./store.ts";

/** How often to look at a flow that is not in memory. This process hears of its own, unless another takes them over. */
const POLL_MS = { elsewhere: 250, own: 5000 };

/** Where a flow can be seen: in this process's memory, or else through the database. */
export interface Sight {
  readonly runs: Runs;
  readonly stopping: AbortSignal;
  readonly replica: string;
  get(id: string): Promise<FlowRow>;
}

/** The first row that is wanted, of those on disk. After `waitMs`, any is. */
export function untilFlow(
  { runs, stopping, replica, get }: Sight,
  id: string,
  isWanted: (row: FlowRow) => boolean,
  signal?: AbortSignal,
  waitMs?: number,
): Promise<FlowRow> {
  return new Promise((resolve, reject) => {
    let timer: NodeJS.Timeout | undefined;
    let isSettled = false;
    let isLate = false;
    const settle = (finish: () => void): void => {
      isSettled = true;
      unlisten();
      clearTimeout(timer);
      clearTimeout(patience);
      signal?.removeEventListener("abort", onAbort);
      finish();
    };
    const onAbort = (): void => settle(() => reject(signal?.reason));
    const consider = (row: FlowRow | undefined): void => {
      if (isSettled) return;
      if (row !== undefined && row.revision > 0 && (isLate || isWanted(row))) settle(() => resolve(row));
      else if (stopping.aborted) settle(() => reject(stoppingError()));
      else {
        clearTimeout(timer);
        timer = setTimeout(
          look,
          row === undefined ? 0 : POLL_MS[row.owner === replica ? "own" : "elsewhere"],
        );
      }
    };
    const look = (): void => void get(id).then(consider, (error) => settle(() => reject(error)));
    const giveUp = (): void => {
      isLate = true;
      look();
    };
    const patience = waitMs === undefined ? undefined : setTimeout(giveUp, waitMs);
    const unlisten = runs.listen(id, consider);
    signal?.addEventListener("abort", onAbort);
    if (signal?.aborted) onAbort();
    consider(runs.run(id)?.current);
  });
}

/** What whoever starts or awaits a flow is told as the node stops. */
export function stoppingError(): IndentureError {
  return new IndentureError(
    "NODE_STOPPING",
    "The node is shutting down. Its flows go on when it starts again.",
  );
}
