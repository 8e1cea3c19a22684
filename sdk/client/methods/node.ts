import { z } from "zod";
import { decodeParametersUnsafe, type SignedParameters } from "../../../runtime/ledger/parameters.ts";
import { NODE_INFO, type NodeInfo } from "../answers.ts";
import { get } from "../call.ts";
import type { Transport } from "../transport.ts";

/** What a node says of itself and its network. */
export interface NodeMethods {
  nodeInfo(): Promise<NodeInfo>;
  /** By the node's clock, which judges time windows where the node is the notary. */
  currentNodeTime(): Promise<Date>;
  /** In Prometheus's text format. */
  metrics(): Promise<string>;
  /** The parameters that a new transaction must name, on the node's word. */
  networkParameters(): Promise<SignedParameters>;
}

const TIME = z.object({ time: z.iso.datetime() }).transform(({ time }) => new Date(time));

/** Binds the methods to a connection. */
export function nodeMethods(transport: Transport): NodeMethods {
  return {
    nodeInfo: () => transport.json(get("v1/node"), NODE_INFO),
    currentNodeTime: () => transport.json(get("v1/node/time"), TIME),
    metrics: async () => new TextDecoder().decode(await transport.bytes(get("metrics"))),
    async networkParameters() {
      const { hash, parameters, blob } = decodeParametersUnsafe(
        await transport.bytes(get("v1/network-parameters")),
      );
      return { hash, parameters, blob };
    },
  };
}
