import { decodeParametersUnsafe, type SignedParameters } from "../../../runtime/ledger/parameters.ts";
import { NODE_INFO, type NodeInfo } from "../answers.ts";
import { get } from "../call.ts";
import type { Transport } from "../transport.ts";

/** What a node says of itself and its network. */
export interface NodeMethods {
  nodeInfo(): Promise<NodeInfo>;
  /** The parameters that a new transaction must name, on the node's word. */
  networkParameters(): Promise<SignedParameters>;
}

/** Binds the methods to a connection. */
export function nodeMethods(transport: Transport): NodeMethods {
  return {
    nodeInfo: () => transport.json(get("v1/node"), NODE_INFO),
    async networkParameters() {
      const { hash, parameters, blob } = decodeParametersUnsafe(
        await transport.bytes(get("v1/network-parameters")),
      );
      return { hash, parameters, blob };
    },
  };
}
