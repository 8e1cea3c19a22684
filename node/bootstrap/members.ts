/** Finds the nodes that a network's folder describes, and checks them against each other. It writes nothing. */

import { existsSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { intendedName } from "../../runtime/documents/file-names.ts";
import { YamlDocument } from "../../runtime/documents/yaml.ts";
import { IndentureError, messageOf } from "../../runtime/errors.ts";
import { loadConfig, type NodeConfig, namesOneHost } from "../config/node-config.ts";
import { LAYOUT } from "../folder/layout.ts";
import { foldedName } from "../identity/legal-name.ts";
import { type Address, formatAddress, isLoopback } from "../ports.ts";
import { NETWORK_LAYOUT } from "./layout.ts";

const SUFFIX = "_node.yaml";
/** Each node holds every other's info, so the files grow with the square of this. */
const MAX_NODES = 200;
const RESERVED: readonly string[] = [
  ...Object.values(NETWORK_LAYOUT),
  LAYOUT.epochs,
  LAYOUT.parameters,
  LAYOUT.networkRoot,
];

/** A node to be, or one that is. */
export interface Member {
  readonly folder: string;
  /** Its `*_node.yaml`, or else its folder's `node.yaml`. */
  readonly source: string;
  readonly config: NodeConfig;
}

/** In the order of their folders' names. Throws `NODE_NOT_FOUND`, `TOO_MANY_NODES` or `CONFIG_INVALID`. */
export function findMembers(directory: string): Member[] {
  const sources = new Map<string, string>();
  for (const entry of listEntries(directory).filter((name) => !name.startsWith("."))) {
    if (entry.endsWith(SUFFIX)) sources.set(entry.slice(0, -SUFFIX.length), join(directory, entry));
    else if (intendedName(entry).endsWith(SUFFIX))
      throw new IndentureError(
        "CONFIG_INVALID",
        `${join(directory, entry)}: a node's file must end in ${SUFFIX}. Rename it.`,
      );
    else if (!sources.has(entry) && existsSync(join(directory, entry, LAYOUT.config)))
      sources.set(entry, join(directory, entry, LAYOUT.config));
  }
  if (sources.size === 0) {
    throw new IndentureError(
      "NODE_NOT_FOUND",
      `${directory} holds no file such as alice${SUFFIX}, and no folder with a ${LAYOUT.config}.`,
    );
  }
  if (sources.size > MAX_NODES)
    throw new IndentureError(
      "TOO_MANY_NODES",
      `${directory} describes ${sources.size} nodes; the limit is ${MAX_NODES}.`,
    );
  const members = [...sources]
    .sort(([left], [right]) => (left < right ? -1 : 1))
    .map(([name, source]) => ({
      folder: folderFor(directory, name, source),
      source,
      config: loadConfig(source),
    }));
  checkNames(members);
  checkAddresses(members);
  return members;
}

/** Throws `CONFIG_INVALID`, with the line of a member's configuration. */
export function refuseKey({ source }: Member, path: readonly PropertyKey[], problem: string): never {
  return YamlDocument.load(source, { code: "CONFIG_INVALID" }).fail(path, problem);
}

function listEntries(directory: string): string[] {
  try {
    return readdirSync(directory);
  } catch (error) {
    throw new IndentureError(
      "NODE_NOT_FOUND",
      `${directory} cannot be read as a folder: ${messageOf(error)}.`,
    );
  }
}

function folderFor(directory: string, name: string, source: string): string {
  const folder = join(directory, name);
  const taken = existsSync(folder) && !statSync(folder).isDirectory();
  if (name !== "" && !taken && !RESERVED.includes(name.toLowerCase())) return folder;
  throw new IndentureError(
    "CONFIG_INVALID",
    `${source}: ${folder} cannot be a node's folder. Choose another name.`,
  );
}

function checkNames(members: readonly Member[]): void {
  for (const [index, member] of members.entries()) {
    const name = foldedName(member.config.myLegalName);
    for (const other of members.slice(0, index)) {
      if (foldedName(other.config.myLegalName) === name)
        refuseKey(member, ["myLegalName"], `${other.source} has this name too. Each node needs its own.`);
      if (foldedName(other.folder) === foldedName(member.folder))
        refuseKey(member, [], `some file systems take its folder for ${other.folder}. Rename one.`);
    }
  }
}

function checkAddresses(members: readonly Member[]): void {
  const taken: { machine: string; address: Address; owner: string }[] = [];
  for (const member of members) {
    const machine = machineOf(member.config);
    for (const key of ["p2pAddress", "rpcAddress"] as const) {
      const address = member.config[key];
      if (address === undefined || address.port === 0) continue;
      const clash = taken.find((other) => other.machine === machine && overlap(other.address, address));
      if (clash) refuseKey(member, [key], `${formatAddress(address)} is taken by ${clash.owner}.`);
      taken.push({ machine, address, owner: `the ${key} of ${member.source}` });
    }
  }
}

/** The host at which peers reach a node. It is empty for this machine, where a node without peers is taken to be. */
function machineOf({ p2pAddress, advertisedAddresses }: NodeConfig): string {
  const address = p2pAddress && namesOneHost(p2pAddress) ? p2pAddress : advertisedAddresses?.[0];
  return address === undefined || isLoopback(address) ? "" : hostOf(address);
}

function overlap(one: Address, other: Address): boolean {
  return one.port === other.port && (hostOf(one) === hostOf(other) || ![one, other].every(namesOneHost));
}

function hostOf({ host }: Address): string {
  return host.toLowerCase().replace(/^localhost$/, "127.0.0.1");
}
