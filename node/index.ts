/** Making, running and backing up nodes from a program, and the types of a custom notary. */
export { type BackupSummary, backUpNode } from "./backup/backup.ts";
export { type RestoreOptions, restoreNode } from "./backup/restore.ts";
export {
  type BootstrapOptions,
  type BootstrappedNetwork,
  type BootstrappedNode,
  bootstrap,
} from "./bootstrap/bootstrap.ts";
export type { ChosenParameters } from "./bootstrap/parameters.ts";
export { type InitOptions, initNode, type Login } from "./folder/init-node.ts";
export type { CustomNotary, NotaryContext } from "./notary/custom.ts";
export type { NotaryRequest, UniquenessProvider } from "./notary/provider.ts";
export type { Refusal } from "./notary/refusal.ts";
export type { RunningNode, StartOptions } from "./running-node.ts";
export { startNode } from "./start-node.ts";
