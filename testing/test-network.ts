import type { TestNetwork, TestNetworkOptions } from "./network-types.ts";
import { openTestNetwork } from "./open-network.ts";

/**
 * @example
 * const network = await testNetwork({ nodes: ["Alice", "Bob"], apps: ["finance"] });
 * await network.node("Alice").run("finance.CashIssue", { amount: "100 USD" });
 * await network.node("Alice").run("finance.CashPay", { amount: "30 USD", recipient: "Bob" });
 * await network.close();
 */
export function testNetwork(options: TestNetworkOptions): Promise<TestNetwork> {
  return openTestNetwork(options);
}
