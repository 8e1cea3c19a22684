/** Takes in the nodes that `bootstrap` made, whose names the doorman must not give away. */
import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { sha256 } from "../../../runtime/crypto/hash.ts";
import { readUserFile } from "../../../runtime/documents/text.ts";
import { IndentureError } from "../../../runtime/errors.ts";
import { LAYOUT } from "../../folder/layout.ts";
import { MAX_NODE_INFO_BYTES } from "../../identity/node-info.ts";
import type { ZoneState } from "./folder.ts";
import { publishInfo } from "./members.ts";

/** A copy in a folder is expected to fall behind what its node has published, and to outlast a revocation. */
const EXPECTED = ["STALE_NODE_INFO", "NODE_REVOKED"];

/** Publishes the node infos in the zone's folder and in the folders within it. Returns why any was passed over. */
export function adoptNodes(state: ZoneState): string[] {
  const folders = [state.directory, ...entriesOf(state.directory)];
  const paths = [
    ...folders.map((folder) => join(folder, LAYOUT.nodeInfo)),
    ...folders.flatMap((folder) => entriesOf(join(folder, LAYOUT.nodeInfos))),
  ];
  const seen = new Set(state.records.members.map(({ info }) => info?.hash));
  const problems: string[] = [];
  for (const path of paths.filter(isFile)) {
    try {
      const blob = readUserFile(path, MAX_NODE_INFO_BYTES);
      const hash = sha256(blob);
      if (seen.has(hash)) continue;
      seen.add(hash);
      publishInfo(state, blob);
    } catch (error) {
      if (!(error instanceof IndentureError) || error.code === "FILE_UNWRITABLE") throw error;
      if (!EXPECTED.includes(error.code)) problems.push(`${path}: ${error.message}`);
    }
  }
  return problems;
}

function entriesOf(folder: string): string[] {
  try {
    const names = readdirSync(folder).filter((name) => !name.startsWith("."));
    return names.sort().map((name) => join(folder, name));
  } catch {
    return [];
  }
}

function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}
