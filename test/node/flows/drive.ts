/** Defines flows in place, and watches them through a client. */
import { expect } from "vitest";
import { defineFlow, defineResponder, shapes, z } from "../../../sdk/flows/index.ts";
import { useNetwork } from "../../kit/nodes.ts";

const ARGS = z.object({ to: shapes.party.optional() }).loose();

/** `define` adds a flow, and any responder to it, to `flows`. Call it at the top of a test file. */
export function flowList() {
  const flows = [];
  const define = (name, run, respond = undefined, options = {}) => {
    const flow = defineFlow({ name: `test.${name}`, args: ARGS, run, ...options });
    flows.push(flow, ...(respond ? [defineResponder({ to: flow, run: respond })] : []));
    return flow;
  };
  return { flows, define };
}

/** Call at the top of a test file. Flows may join the list until the tests start. */
export function useAliceAndBob(flows) {
  const network = useNetwork({
    nodes: ["Alice", "Bob"].map((name) => ({ name, config: { logLevel: "error" } })),
    flows,
  });
  return {
    get alice() {
      return network.node("Alice");
    },
    get bob() {
      return network.node("Bob");
    },
  };
}

export async function restart(node) {
  await node.stop();
  await node.start();
}

export const eventually = (look) => expect.poll(look, { timeout: 60_000, interval: 20 });

/** The first state of a flow that passes the test, or else its last. */
export async function tracked({ client }, { id }, isWanted = () => false) {
  let last;
  for await (last of client.trackFlow(id)) if (isWanted(last)) break;
  return last;
}

/** Starts a flow, and gives it once its row says that it waits for this. */
export async function startUntil(node, name, args, waiting) {
  const { id } = await node.client.startFlow(name, args);
  const stored = async () =>
    (await node.services.database.query("SELECT state FROM flows WHERE id = $1", [id]))[0].state;
  await eventually(stored).toMatchObject({ waiting: expect.stringContaining(waiting) });
  return node.client.getFlow(id);
}

export const newest = async ({ client }, flow) => (await client.listFlows({ flow, limit: 1 })).flows[0];

export const failure = (code, words = "", status = "failed") => ({
  status,
  error: { code, message: expect.stringContaining(words) },
});

export const completion = (result) => ({ status: "completed", result });

/** No flow, journal or unread message is left. */
export async function expectIdle(...nodes) {
  for (const { client, services } of nodes) {
    await eventually(() => client.drainStatus()).toMatchObject({ running: 0, parked: 0 });
    const left = "SELECT flow_id FROM flow_journals UNION ALL SELECT flow_id FROM flow_inbox";
    expect(await services.database.query(left)).toEqual([]);
  }
}
