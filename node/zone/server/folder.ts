/** A zone's folder. The server and the operator's commands change it in turn, under one lock. */
import { closeSync, existsSync, mkdirSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { type Hash, isHash, sha256 } from "../../../runtime/crypto/hash.ts";
import { type Signer, signerFromKeyObject } from "../../../runtime/crypto/signatures.ts";
import { unwritable } from "../../../runtime/documents/output-file.ts";
import { IndentureError } from "../../../runtime/errors.ts";
import {
  DEFAULT_PARAMETERS,
  type SignedParameters,
  signParameters,
} from "../../../runtime/ledger/parameters.ts";
import { NETWORK_LAYOUT } from "../../bootstrap/layout.ts";
import { findRoot, foundRoot, type Root } from "../../bootstrap/root.ts";
import { LAYOUT } from "../../folder/layout.ts";
import { tryLockFile } from "../../folder/lock.ts";
import { readParametersFile, writeEpochs } from "../../folder/parameter-files.ts";
import { PRIVATE, putFile } from "../../folder/whole-file.ts";
import type { ZoneMap } from "../wire.ts";
import { type Records, readRecords } from "./records.ts";

const LOCK_WAIT_MS = 10_000;
const LOCK_RETRY_MS = 20;

/** A zone's folder, with its root's key read. */
export interface Zone {
  readonly directory: string;
  readonly root: Root;
  readonly signer: Signer;
}

/** A zone under its lock. What is changed in `records` is saved. */
export interface ZoneState extends Zone {
  readonly records: Records;
  /** The parameters in force. */
  readonly network: SignedParameters;
}

/** Makes a zone with no nodes, and resolves with the path of its root's certificate. Throws `FILE_EXISTS`. */
export async function initZone(directory: string): Promise<string> {
  try {
    mkdirSync(directory, { recursive: true });
  } catch (error) {
    throw unwritable(directory, error);
  }
  return await locked(directory, () => {
    if (existsSync(join(directory, LAYOUT.parameters)))
      throw new IndentureError("FILE_EXISTS", `${directory} already holds a network's parameters.`);
    const root = findRoot(directory) ?? foundRoot(directory);
    writeEpochs(directory, [], signParameters(DEFAULT_PARAMETERS, signerFromKeyObject(root.key)));
    return join(directory, LAYOUT.networkRoot);
  });
}

/** Throws `ZONE_NOT_FOUND` or `MISSING_KEY`. */
export function openZone(directory: string): Zone {
  const root = existsSync(join(directory, LAYOUT.parameters)) ? findRoot(directory) : undefined;
  if (root !== undefined) return { directory, root, signer: signerFromKeyObject(root.key) };
  throw new IndentureError(
    "ZONE_NOT_FOUND",
    `${directory} is not a zone's folder. Make one with "indenture zone init" or "indenture bootstrap".`,
  );
}

/** Puts a due update in force, runs `change`, and saves the records unless it throws. Throws `FOLDER_BUSY`. */
export function changeZone<T>(zone: Zone, change: (state: ZoneState) => T): Promise<T> {
  return locked(zone.directory, () => {
    const records = readRecords(join(zone.directory, NETWORK_LAYOUT.zoneRecords));
    const state = { ...zone, records, network: settleParameters(zone, records) };
    const result = change(state);
    save(state);
    return result;
  });
}

/** What the zone tells its nodes. */
export function mapOf({ records, network }: ZoneState): ZoneMap {
  const { serial, members, update, revoked } = records;
  return {
    serial,
    nodeInfos: members.flatMap(({ listed, info }) => (listed && info ? [info.hash] : [])).sort(),
    parameters: network.hash,
    update: update && {
      parameters: update.parameters,
      switchAt: update.switchAt,
      description: update.description,
    },
    revoked,
  };
}

/** Where a node info, or announced parameters, are kept. A file goes when the records no longer name it. */
export function blobPath({ directory }: Zone, hash: Hash): string {
  return join(directory, NETWORK_LAYOUT.zoneBlobs, hash);
}

function settleParameters(zone: Zone, records: Records): SignedParameters {
  const current = readParametersFile(join(zone.directory, LAYOUT.parameters), zone.signer.key);
  if (records.update === null) return current;
  const next = readParametersFile(blobPath(zone, records.update.parameters), zone.signer.key);
  // The epoch is taken where a switch was cut short, or where `bootstrap` has begun one meanwhile.
  const isTaken = next.parameters.epoch <= current.parameters.epoch;
  if (!isTaken && Date.now() < records.update.switchAt) return current;
  records.update = null;
  if (isTaken) return current;
  writeEpochs(zone.directory, [current], next);
  return next;
}

function save(state: ZoneState): void {
  const { directory, records } = state;
  const digest = sha256(JSON.stringify({ ...mapOf(state), serial: 0 }));
  if (digest !== records.mapDigest) {
    records.mapDigest = digest;
    // With the clock, the next change to a folder restored from a backup outranks the maps that nodes hold.
    records.serial = Math.max(records.serial + 1, Date.now());
  }
  putFile(join(directory, NETWORK_LAYOUT.zoneRecords), `${JSON.stringify(records, null, 2)}\n`, PRIVATE);
  const needed = new Set([records.update?.parameters, ...records.members.map(({ info }) => info?.hash)]);
  const blobs = join(directory, NETWORK_LAYOUT.zoneBlobs);
  for (const name of existsSync(blobs) ? readdirSync(blobs) : []) {
    if (isHash(name) && !needed.has(name)) rmSync(join(blobs, name));
  }
}

async function locked<T>(directory: string, work: () => T): Promise<T> {
  const path = join(directory, NETWORK_LAYOUT.lock);
  let descriptor = tryLockFile(path);
  for (let waitedMs = 0; descriptor === undefined; waitedMs += LOCK_RETRY_MS) {
    if (waitedMs >= LOCK_WAIT_MS)
      throw new IndentureError("FOLDER_BUSY", "Another command is at work in the zone's folder. Try again.");
    await setTimeout(LOCK_RETRY_MS);
    descriptor = tryLockFile(path);
  }
  try {
    return work();
  } finally {
    closeSync(descriptor);
  }
}
