import { launchNode } from "./launch-node.ts";
import type { RunningNode, StartOptions } from "./running-node.ts";

/**
 * Runs the node in a folder, and resolves when it is ready. If it throws, nothing is left running.
 *
 * @example
 * const login = initNode("ledger", { port: 0 });
 * const node = await startNode("ledger");
 * const client = await connect({ url: node.url, ...login });
 */
export async function startNode(folder: string, { signal, logTo }: StartOptions = {}): Promise<RunningNode> {
  const { name, url, failure, stop } = await launchNode(folder, { signal, logTo, watchesStart: true });
  return { name, url, failure, stop };
}
