/** Finds the code for a stored flow. */
import { z } from "zod";
import { IndentureError } from "../../runtime/errors.ts";
import { FlowError } from "../../sdk/flows/errors.ts";
import type { Party } from "../../sdk/flows/party.ts";
import { shapes } from "../../sdk/flows/shapes.ts";
import { decodeWire, encodeWire } from "../../sdk/flows/wire.ts";
import { RunContext } from "./context.ts";
import type { FlowMessage } from "./message.ts";
import type { FlowParts } from "./parts.ts";
import { waitForRoom } from "./pauses.ts";
import type { Run } from "./run.ts";
import { RunSession } from "./session.ts";
import { decodeCopy, Steps } from "./steps.ts";
import { AWAKE, FIRST_STATE, type FlowRow } from "./store.ts";

const RESPONDER_ARGS = z.object({
  peer: z.object({ name: z.string(), key: shapes.key }),
  initiatorId: z.string(),
  number: z.number(),
  peerVersion: z.number(),
});

/** The version of a responder that the node does not have. It only says so. */
const NO_RESPONDER = 0;

/** The row of the flow that answers a peer's first message. */
export function responderRow(
  id: string,
  peer: Party,
  name: string,
  message: FlowMessage,
  { registry, replica }: Pick<FlowParts, "registry" | "replica">,
): FlowRow {
  const { initiatorId, number, version: peerVersion } = message;
  const version = registry.responderTo(name, peerVersion)?.version ?? NO_RESPONDER;
  const session = { peer, initiatorId, number, opens: null, version: Math.max(version, 1), sequence: 0 };
  const now = new Date();
  return {
    id,
    revision: 1,
    owner: replica,
    name,
    version,
    initiator: peer.name,
    startedBy: "peer",
    clientId: null,
    args: encodeWire({ peer, initiatorId, number, peerVersion }),
    status: "running",
    state: { ...FIRST_STATE, sessions: [session] },
    result: null,
    startedAt: now,
    updatedAt: now,
    ...AWAKE,
  };
}

/** Runs the flow's code from its top. */
export async function runBody(run: Run): Promise<unknown> {
  const steps = new Steps(run);
  let result: unknown;
  try {
    result = await (run.row.initiator === null ? runFlow(run, steps) : runResponder(run, steps));
  } catch (error) {
    if (error instanceof IndentureError) await roomToEnd(run, steps);
    throw error;
  }
  const { current } = steps;
  if (current !== undefined)
    return run.park("FLOW_MISUSED", `The flow ended during "${current}". Await each step.`);
  await roomToEnd(run, steps);
  return result;
}

/** Its counterparties are told how it ended, and that too adds to their backlogs. */
function roomToEnd(run: Run, steps: Steps): Promise<void> | undefined {
  if (steps.current !== undefined || run.journal.expected !== undefined) return undefined;
  return waitForRoom(run, () => run.outgoing.toBeTold);
}

function runFlow(run: Run, steps: Steps): Promise<unknown> {
  const { name, version, args } = run.row;
  const flow = run.parts.registry.flow(name, version);
  return flow === undefined ? parkForCode(run) : flow.run(new RunContext(run, steps, flow), decodeCopy(args));
}

function runResponder(run: Run, steps: Steps): Promise<unknown> {
  const { name, version, args } = run.row;
  const responder = run.parts.registry.responder(name, version);
  if (responder === undefined && version !== NO_RESPONDER) return parkForCode(run);
  const { peer, initiatorId, number, peerVersion } = RESPONDER_ARGS.parse(decodeWire(args));
  const lane = run.outgoing.add(peer, { initiatorId, number, opens: null, version: Math.max(version, 1) });
  if (responder === undefined)
    throw new FlowError(
      "MISSING_RESPONDER",
      `The node has no app that answers version ${peerVersion} of ${name}.`,
    );
  const session = new RunSession(run, steps, lane, { peerVersion, idleTimeoutMs: responder.idleTimeoutMs });
  return responder.run(new RunContext(run, steps, responder), session);
}

function parkForCode(run: Run): Promise<never> {
  const { name, version } = run.row;
  return run.park(
    "MISSING_FLOW_CODE",
    `The node no longer has version ${version} of ${name}. Install it again and retry the flow, or kill it.`,
  );
}
