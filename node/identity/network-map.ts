import { join } from "node:path";
import { bytesEqual } from "../../runtime/codec/bytes.ts";
import { type PublicKey, shortKey } from "../../runtime/crypto/keys.ts";
import { IndentureError, messageOf } from "../../runtime/errors.ts";
import type { Directory, Party } from "../../sdk/flows/party.ts";
import type { Sql } from "../database/database.ts";
import { LAYOUT } from "../folder/layout.ts";
import type { NodeFolder } from "../folder/read-folder.ts";
import type { Keys } from "../keys/keys.ts";
import type { Log } from "../monitoring/log.ts";
import { KeyOwners } from "./key-owners.ts";
import { makeKeyProof, openKeyProof, refusedProof } from "./key-proof.ts";
import { openNodeInfo, type SignedNodeInfo } from "./node-info.ts";
import { MAX_NODE_INFOS, NodeInfoFolder } from "./node-info-folder.ts";
import { type Roster, rosterOf } from "./roster.ts";

/** What a `NetworkMap` is built on. */
export interface NetworkMapOptions {
  readonly contents: Pick<NodeFolder, "folder" | "nodeInfo" | "rootCertificate">;
  readonly database: Sql;
  readonly keys: Pick<Keys, "signersAmong">;
  readonly log: Log;
}

interface Entry {
  readonly blob: Uint8Array;
  /** Null where it was refused. */
  readonly info: SignedNodeInfo | null;
}

const POLL_MS = 1000;
/** An info may have been refused only because the clock was wrong. */
const RECONSIDER_MS = 60_000;

/** Reads the node's folder of node infos, and follows it until `close`. */
export async function openNetworkMap(options: NetworkMapOptions): Promise<NetworkMap> {
  const map = new NetworkMap(options);
  await map.refresh();
  return map;
}

/** Who is on the network and where, and whose a key is. */
export class NetworkMap implements Directory {
  readonly #options: NetworkMapOptions;
  readonly #me: Party;
  readonly #owners: KeyOwners;
  readonly #folderPath: string;
  readonly #folder: NodeInfoFolder;
  readonly #sources = new Map<string, Map<string, Entry>>();
  readonly #listeners = new Set<() => void>();
  #roster: Roster;
  #reading: Promise<void> = Promise.resolve();
  #timer: NodeJS.Timeout | undefined;
  #reconsiderAtMs = performance.now() + RECONSIDER_MS;
  #closed = false;

  constructor(options: NetworkMapOptions) {
    const { folder, nodeInfo } = options.contents;
    this.#options = options;
    this.#me = Object.freeze({ name: nodeInfo.name, key: nodeInfo.key });
    this.#owners = new KeyOwners(options.database, this.#me);
    this.#folderPath = join(folder, LAYOUT.nodeInfos);
    this.#folder = new NodeInfoFolder(this.#folderPath, options.log);
    this.#roster = rosterOf(nodeInfo, []);
  }

  all(): Party[] {
    return [...this.#roster.parties];
  }

  byName(text: string): Party {
    return this.#roster.names.find(text);
  }

  async byKey(key: PublicKey): Promise<Party | undefined> {
    return this.#roster.byKey.get(key) ?? (await this.#owners.ownerOf(key));
  }

  byService(service: string): Party[] {
    return this.#roster.parties.filter(({ name }) => this.infoOf(name)?.services.includes(service));
  }

  /** By the canonical legal name. */
  infoOf(name: string): SignedNodeInfo | undefined {
    return this.#roster.byName.get(name);
  }

  /** The nodes that serve a notary's key, in the order of their names. */
  notariesOf(key: PublicKey): SignedNodeInfo[] {
    return this.#roster.infos.filter(({ notary }) => notary?.key === key);
  }

  async proveKey(key: PublicKey, to: Party): Promise<Uint8Array> {
    const [signer] = await this.#options.keys.signersAmong([key]);
    if (signer?.key === key && key !== this.#me.key) return makeKeyProof(signer, this.#me, to);
    throw new IndentureError("KEY_INVALID", `${shortKey(key)} is not one of this node's fresh keys.`);
  }

  async learnKey(proof: Uint8Array, from: Party): Promise<PublicKey> {
    const key = openKeyProof(proof, from, this.#me);
    if (this.#roster.byKey.has(key) || this.notariesOf(key).length > 0)
      throw refusedProof(from, `${shortKey(key)} is a well-known identity`);
    if (await this.#owners.claim(key, from)) return key;
    // The owner is not named, because the sender may get to read this.
    throw refusedProof(from, `${shortKey(key)} has another owner`);
  }

  /** Calls back after a party has come, gone or changed. Gives the function that ends this. */
  onChanged(listener: () => void): () => void {
    this.#listeners.add(listener);
    return () => void this.#listeners.delete(listener);
  }

  /**
   * Replaces all that one source says, given as signed node infos under labels of the source's choosing. No source is
   * trusted: what the network's root does not vouch for is logged, once, and skipped.
   */
  feed(source: string, blobs: ReadonlyMap<string, Uint8Array>): void {
    if (blobs.size > MAX_NODE_INFOS)
      throw new IndentureError("TOO_MANY_NODES", `${source} has over ${MAX_NODE_INFOS} node infos.`);
    const before = this.#sources.get(source);
    const entries = new Map<string, Entry>();
    for (const [label, blob] of blobs) {
      const known = before?.get(label);
      entries.set(label, known && bytesEqual(known.blob, blob) ? known : this.#open(source, label, blob));
    }
    this.#sources.set(source, entries);
    this.#rebuild();
  }

  /** Looks at the folder now, and again a second later. */
  refresh(): Promise<void> {
    this.#reading = this.#reading.then(() => this.#readFolder());
    return this.#reading;
  }

  async close(): Promise<void> {
    this.#closed = true;
    await this.#reading;
    clearTimeout(this.#timer);
  }

  async #readFolder(): Promise<void> {
    if (this.#closed) return;
    clearTimeout(this.#timer);
    try {
      const files = await this.#folder.changes();
      if (files !== undefined) this.feed(this.#folderPath, files);
      if (performance.now() >= this.#reconsiderAtMs) this.#reconsider();
    } catch (error) {
      this.#options.log.error({ err: error }, "A change to the network map was not fully applied.");
    }
    this.#timer = setTimeout(() => void this.refresh(), POLL_MS).unref();
  }

  #reconsider(): void {
    this.#reconsiderAtMs = performance.now() + RECONSIDER_MS;
    for (const [source, entries] of this.#sources)
      for (const [label, { blob, info }] of entries)
        if (info === null) entries.set(label, this.#open(source, label, blob, "debug"));
    this.#rebuild();
  }

  #open(source: string, entry: string, blob: Uint8Array, level: "warn" | "debug" = "warn"): Entry {
    const { contents, log } = this.#options;
    try {
      return { blob, info: openNodeInfo(blob, contents.rootCertificate) };
    } catch (error) {
      log[level]({ source, entry, reason: messageOf(error) }, "A node info is skipped.");
      return { blob, info: null };
    }
  }

  #rebuild(): void {
    const entries = [...this.#sources.values()].flatMap((source) => [...source.values()]);
    const roster = rosterOf(
      this.#options.contents.nodeInfo,
      entries.flatMap(({ info }) => info ?? []),
    );
    const isKnown = ({ name, blob }: SignedNodeInfo): boolean =>
      bytesEqual(blob, this.infoOf(name)?.blob ?? new Uint8Array());
    if (roster.infos.length === this.#roster.infos.length && roster.infos.every(isKnown)) return;
    this.#roster = roster;
    this.#options.log.debug({ parties: roster.infos.length }, "The network map has changed.");
    for (const listener of this.#listeners) listener();
  }
}
