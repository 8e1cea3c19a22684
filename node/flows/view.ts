import type { FlowRun } from "../../sdk/client/flow-status.ts";
import { decodeWire } from "../../sdk/flows/wire.ts";
import { wireToJson } from "../../sdk/flows/wire-json.ts";
import type { FlowRow } from "./store.ts";

/** A flow as RPC shows it. */
export function flowView(row: FlowRow): FlowRun {
  const { id, name, version, status, initiator, startedBy, clientId, result } = row;
  const { progress, waiting, transactions, error } = row.state;
  return {
    id,
    flow: name,
    version,
    status,
    initiator,
    startedBy,
    clientId,
    startedAt: row.startedAt.toISOString(),
    updatedAt: row.updatedAt.toISOString(),
    progress,
    waiting,
    transactions,
    ...(result !== null && { result: wireToJson(decodeWire(result)) }),
    ...(error !== null && { error }),
  };
}
