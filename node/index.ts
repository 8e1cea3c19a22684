export { type InitOptions, initNode, type Login } from "./folder/init-node.ts";
export { type RunningNode, type StartOptions, startNode } from "./start-node.ts";
