/** What the server answers with, worked out again only when the folder has changed or an update falls due. */
import { statSync } from "node:fs";
import { join } from "node:path";
import { readUserFile } from "../../../runtime/documents/text.ts";
import { NETWORK_LAYOUT } from "../../bootstrap/layout.ts";
import { knownEpochs } from "../../bootstrap/parameters.ts";
import { LAYOUT } from "../../folder/layout.ts";
import { readParametersFile } from "../../folder/parameter-files.ts";
import { MAX_NODE_INFO_BYTES } from "../../identity/node-info.ts";
import { signZoneMap } from "../wire.ts";
import { type Decision, decisionsOf } from "./doorman.ts";
import { blobPath, changeZone, mapOf, type Zone, type ZoneState } from "./folder.ts";

/** A zone at one moment. */
export interface Snapshot {
  readonly map: Uint8Array;
  readonly decisions: ReadonlyMap<string, Decision>;
  /** The listed ones, by hash. */
  readonly nodeInfos: ReadonlyMap<string, Uint8Array>;
  /** Those of every epoch and the announced ones, by hash. */
  readonly parameters: ReadonlyMap<string, Uint8Array>;
  /** When an update ends this moment. */
  readonly endsMs: number;
}

/** Gives the way to get the present snapshot. */
export function watchZone(zone: Zone): () => Promise<Snapshot> {
  let last: { stamp: string; snapshot: Snapshot } | undefined;
  return async () => {
    // Taken before the reading, so that a change during it is seen next time.
    const stamp = [NETWORK_LAYOUT.zoneRecords, LAYOUT.parameters]
      .map((name) => stampOf(join(zone.directory, name)))
      .join();
    if (last?.stamp === stamp && Date.now() < last.snapshot.endsMs) return last.snapshot;
    const { state, ...blobs } = await changeZone(zone, (held) => ({
      state: held,
      ...readBlobs(held, last?.snapshot),
    }));
    // The serial is final only once the records are saved.
    const map = mapOf(state);
    const snapshot = {
      ...blobs,
      map: signZoneMap(map, zone.signer),
      decisions: decisionsOf(state.records),
      endsMs: map.update?.switchAt ?? Number.POSITIVE_INFINITY,
    };
    last = { stamp, snapshot };
    return snapshot;
  };
}

function readBlobs(
  state: ZoneState,
  before: Snapshot | undefined,
): Pick<Snapshot, "nodeInfos" | "parameters"> {
  const { nodeInfos, update } = mapOf(state);
  const epochs = knownEpochs([state.directory], state.signer.key);
  if (update) epochs.push(readParametersFile(blobPath(state, update.parameters), state.signer.key));
  return {
    nodeInfos: new Map(
      nodeInfos.map((hash) => [
        hash,
        before?.nodeInfos.get(hash) ?? readUserFile(blobPath(state, hash), MAX_NODE_INFO_BYTES),
      ]),
    ),
    parameters: new Map(epochs.map(({ hash, blob }) => [hash, blob])),
  };
}

function stampOf(path: string): string {
  const stats = statSync(path, { bigint: true, throwIfNoEntry: false });
  return `${stats?.ino} ${stats?.size} ${stats?.ctimeNs}`;
}
