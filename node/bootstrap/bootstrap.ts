import { closeSync, existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { PublicKey } from "../../runtime/crypto/keys.ts";
import { ed25519Signer, keyFromKeyObject, signerFromKeyObject } from "../../runtime/crypto/signatures.ts";
import { IndentureError } from "../../runtime/errors.ts";
import type { SignedParameters } from "../../runtime/ledger/parameters.ts";
import { enrol } from "../folder/enrol.ts";
import { LAYOUT } from "../folder/layout.ts";
import { tryLockFile } from "../folder/lock.ts";
import { currentInfo } from "../folder/own-info.ts";
import { writeEpochs } from "../folder/parameter-files.ts";
import { PRIVATE, putFile } from "../folder/whole-file.ts";
import { nodeInfoFileName, type SignedNodeInfo } from "../identity/node-info.ts";
import { configFor, copyApp, type PackedApp, packApps } from "./apps.ts";
import { NETWORK_LAYOUT } from "./layout.ts";
import { findMembers, type Member } from "./members.ts";
import { readExclusions, readNamespaces } from "./network-files.ts";
import { groupNotaries, type NotaryGroup, notaryOf } from "./notaries.ts";
import { type ChosenParameters, knownEpochs, nextParameters } from "./parameters.ts";
import { checkBelongs, findRoot, foundRoot, type Root } from "./root.ts";

/** How to bootstrap a network. */
export interface BootstrapOptions {
  /** With false, apps are whitelisted but not copied into the nodes' folders. */
  readonly copy?: boolean;
  /** Values in place of the defaults, or of the last epoch's. */
  readonly parameters?: ChosenParameters;
}

/** One node of a bootstrapped network. */
export interface BootstrappedNode {
  readonly name: string;
  readonly folder: string;
  /** @internal */
  readonly info: SignedNodeInfo;
  /** Whether this run made its identity. */
  readonly added: boolean;
  /** Where its `node.yaml` was kept, if its `*_node.yaml` has replaced one that differed. */
  readonly replacedConfig: string | null;
}

/** What a run of `bootstrap` has left. */
export interface BootstrappedNetwork {
  /** In the order of their folders' names. */
  readonly nodes: readonly BootstrappedNode[];
  readonly network: SignedParameters;
  /** Whether this run began the epoch. */
  readonly changed: boolean;
}

/**
 * Turns the `*_node.yaml` files and node folders in `directory` into one network. It checks everything before it
 * writes, and never replaces a key. Run again, it adds what is new, or finishes a run that was cut short.
 *
 * @example
 * const { nodes } = await bootstrap("network");
 * await Promise.all(nodes.map(({ folder }) => startNode(folder)));
 */
export async function bootstrap(
  directory: string,
  options: BootstrapOptions = {},
): Promise<BootstrappedNetwork> {
  const members = findMembers(directory);
  const excluded = readExclusions(directory);
  const chosen = { ...readNamespaces(directory), ...options.parameters };
  // A trial, so that a value out of range is refused before any write.
  nextParameters(undefined, { notaries: [], code: [], chosen }, ed25519Signer());
  survey(directory, members);
  const apps = await packApps(members);
  const code = [...apps.values()]
    .flat()
    .flatMap((app) => app.code.filter(({ contract }) => !excluded.has(contract)));
  const lock = lockDirectory(directory);
  try {
    // Another run may have finished since the first look.
    const { root = foundRoot(directory), epochs, groups } = survey(directory, members);
    for (const { folder, config } of members)
      enrol(folder, config.myLegalName, config.notary !== undefined, root);
    const notaries = groups.map(notaryOf);
    const keyOf = (member: Member): PublicKey | undefined =>
      notaries[groups.findIndex((group) => group.members.includes(member))]?.key;
    const nodes = members.map((member) =>
      makeNode(member, root, keyOf(member), apps.get(member) ?? [], options.copy ?? true),
    );
    const network = nextParameters(epochs.at(-1), { notaries, code, chosen }, signerFromKeyObject(root.key));
    writeEpochs(directory, epochs, network);
    for (const node of nodes) {
      for (const { name, info } of nodes.filter((other) => other !== node))
        putFile(join(node.folder, LAYOUT.nodeInfos, nodeInfoFileName(name)), info.blob);
      writeEpochs(node.folder, epochs, network);
    }
    return { nodes, network, changed: network !== epochs.at(-1) };
  } finally {
    closeSync(lock);
  }
}

function survey(
  directory: string,
  members: readonly Member[],
): { root?: Root; epochs: SignedParameters[]; groups: NotaryGroup[] } {
  const root = findRoot(directory);
  for (const member of members) checkBelongs(member, root);
  const folders = [directory, ...members.map(({ folder }) => folder)];
  const epochs = root ? knownEpochs(folders, keyFromKeyObject(root.key)) : [];
  return { root, epochs, groups: groupNotaries(members, epochs.at(-1)?.parameters.notaries ?? [], root) };
}

function makeNode(
  member: Member,
  root: Root,
  notaryKey: PublicKey | undefined,
  apps: readonly PackedApp[],
  copy: boolean,
): BootstrappedNode {
  const { folder, config } = member;
  const name = config.myLegalName;
  const added = !existsSync(join(folder, LAYOUT.nodeInfo));
  putFile(join(folder, LAYOUT.networkRoot), root.certificate.toString());
  if (copy) for (const app of apps) copyApp(folder, app);
  const replacedConfig = putConfig(configFor(member, apps, copy), join(folder, LAYOUT.config));
  return {
    name,
    folder,
    added,
    replacedConfig,
    info: currentInfo(folder, config, root.certificate, notaryKey),
  };
}

function putConfig(wanted: Buffer, target: string): string | null {
  const found = existsSync(target) ? readFileSync(target) : wanted;
  const kept = found.equals(wanted) ? null : `${target}.replaced`;
  if (kept !== null) putFile(kept, found, PRIVATE);
  putFile(target, wanted, PRIVATE);
  return kept;
}

function lockDirectory(directory: string): number {
  const descriptor = tryLockFile(join(directory, NETWORK_LAYOUT.lock));
  if (descriptor !== undefined) return descriptor;
  throw new IndentureError("FOLDER_BUSY", `Another bootstrap is at work in ${directory}. Wait for it.`);
}
