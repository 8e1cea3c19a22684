/** Finds the nodes that a network's folder describes, and checks them against each other. It writes nothing. */
import { existsSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { YamlDocument } from "../../runtime/documents/yaml.ts";
import { IndentureError, messageOf } from "../../runtime/errors.ts";
import { loadConfig, type NodeConfig } from "../config/node-config.ts";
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

/** In the order of their folders' names. Throws `NO_NODES`, `TOO_MANY_NODES` or `CONFIG_INVALID`. */
export function findMembers(directory: string): Member[] {
  const sources = new Map<string, string>();
  for (const entry of listEntries(directory).filter((name) => !name.startsWith("."))) {
    if (entry.endsWith(SUFFIX)) sources.set(entry.slice(0, -SUFFIX.length), join(directory, entry));
    else if (!sources.has(entry) && existsSync(join(directory, entry, LAYOUT.config)))
      sources.set(entry, join(directory, entry, LAYOUT.config));
  }
  if (sources.size === 0) {
    throw new IndentureError(
      "NO_NODES",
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
    throw new IndentureError("NO_NODES", `${directory} cannot be read as a folder: ${messageOf(error)}.`);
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

/** Nodes are on one machine where their `p2pAddress` says so. Without one, a node is taken to be on this one. */
function checkAddresses(members: readonly Member[]): void {
  const hostOf = (address: Address): string => address.host.toLowerCase().replace(/^localhost$/, "127.0.0.1");
  const isWildcard = (host: string): boolean => host === "0.0.0.0" || host === "::";
  const taken: { machine: string; host: string; port: number; owner: string }[] = [];
  for (const member of members) {
    const { p2pAddress } = member.config;
    const machine = p2pAddress === undefined || isLoopback(p2pAddress) ? "" : hostOf(p2pAddress);
    for (const key of ["p2pAddress", "rpcAddress"] as const) {
      const address = member.config[key];
      if (address === undefined || address.port === 0) continue;
      const [host, port] = [hostOf(address), address.port];
      const clash = taken.find(
        (other) =>
          other.machine === machine &&
          other.port === port &&
          (other.host === host || [host, other.host].some(isWildcard)),
      );
      if (clash) refuseKey(member, [key], `${formatAddress(address)} is taken by ${clash.owner}.`);
      taken.push({ machine, host, port, owner: `the ${key} of ${member.source}` });
    }
  }
}
