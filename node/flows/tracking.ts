import type { FlowUpdate } from "../../sdk/client/flow-status.ts";
import type { Sql } from "../database/database.ts";
import type { FlowEngine } from "./engine.ts";
import { type FlowRow, findFlow } from "./store.ts";
import { flowView } from "./view.ts";

/** Another process's commits are seen only in the database. */
const POLL_MS = 500;

/**
 * How a stored flow stands, and then each change, until it ends or is parked. A slow reader skips to the latest,
 * which holds the earlier progress too. Throws the signal's reason.
 */
export async function* trackFlow(
  engine: FlowEngine,
  sql: Sql,
  first: FlowRow,
  signal: AbortSignal,
): AsyncGenerator<FlowUpdate, void> {
  let latest = first;
  let wake = (): void => {};
  const hear = (row: FlowRow | undefined): void => {
    if (row === undefined || row.revision < latest.revision) return;
    latest = row;
    wake();
  };
  const onAbort = (): void => wake();
  const unlisten = engine.listen(first.id, hear);
  signal.addEventListener("abort", onAbort);
  try {
    let shown = "";
    for (let isDue = true; ; ) {
      const stored = isDue ? await findFlow(sql, first.id) : undefined;
      hear(stored && engine.freshened(stored));
      signal.throwIfAborted();
      const row = latest;
      const flow = flowView(row);
      const text = JSON.stringify(flow);
      if (text !== shown) yield { type: "update", cursor: String(row.revision), flow };
      shown = text;
      if (row.status !== "running") return;
      isDue = await new Promise<boolean>((resolve) => {
        const timer = setTimeout(resolve, POLL_MS, true);
        wake = () => {
          clearTimeout(timer);
          resolve(false);
        };
        if (latest !== row || signal.aborted) wake();
      });
    }
  } finally {
    unlisten();
    signal.removeEventListener("abort", onAbort);
  }
}
