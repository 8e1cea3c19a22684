export {
  type BootstrapOptions,
  type BootstrappedNetwork,
  type BootstrappedNode,
  bootstrap,
} from "./bootstrap/bootstrap.ts";
export { type InitOptions, initNode, type Login } from "./folder/init-node.ts";
export { type RunningNode, type StartOptions, startNode } from "./start-node.ts";
