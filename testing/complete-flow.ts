import type { Client } from "../sdk/client/index.ts";

/** Runs a flow, and gives its result. Throws unless it completes. */
export async function completeFlow(client: Client, flow: string, args: object): Promise<unknown> {
  const { status, result, error } = await client.runFlow(flow, args);
  if (status !== "completed") throw new Error(`${flow} is ${status}: ${error?.code}: ${error?.message}`);
  return result;
}
