/** For tests of contracts and flows: scenarios, a ledger, the fuzzer, and a network in one process. */

export type { Definition } from "../node/apps/definitions.ts";
export type { NetworkFaults } from "../node/messaging/memory-transport.ts";
export * from "../sdk/testing/index.ts";
export type { TestNetwork, TestNetworkOptions, TestNodeOptions } from "./network-types.ts";
export { testNetwork } from "./test-network.ts";
export type { TestNode } from "./test-node.ts";
