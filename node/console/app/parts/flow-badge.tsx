import type { JSX } from "preact";
import type { FlowStatus } from "../../../../sdk/client/index.ts";
import { Badge } from "./values.tsx";

const TONES = { running: "plain", parked: "warn", completed: "good", failed: "bad", killed: "bad" } as const;

/** A flow's status. */
export function FlowBadge({ status }: { status: FlowStatus }): JSX.Element {
  return <Badge tone={TONES[status]}>{status}</Badge>;
}
