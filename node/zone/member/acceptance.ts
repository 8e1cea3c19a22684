/** Whether a node agrees to new parameters. */
import { existsSync } from "node:fs";
import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { type Hash, parseHash } from "../../../runtime/crypto/hash.ts";
import { keyFromKeyObject } from "../../../runtime/crypto/signatures.ts";
import { IndentureError } from "../../../runtime/errors.ts";
import type { NetworkParameters, SignedParameters } from "../../../runtime/ledger/parameters.ts";
import { entryOf } from "../../../runtime/values/value.ts";
import { readRoot } from "../../folder/credentials.ts";
import { LAYOUT } from "../../folder/layout.ts";
import { readParametersFile } from "../../folder/parameter-files.ts";
import { requireNode } from "../../folder/read-folder.ts";
import { PRIVATE, putFile } from "../../folder/whole-file.ts";

/** The names of the parameters that differ, apart from the epoch. */
export function changesBetween(current: NetworkParameters, next: NetworkParameters): string[] {
  const before = new Map(Object.entries(current));
  return Object.entries(next)
    .filter(([name, value]) => name !== "epoch" && !isDeepStrictEqual(value, before.get(name)))
    .map(([name]) => name);
}

/** Whether nothing changes but that the whitelist gains entries. Such an update needs no operator. */
export function onlyWhitelistGrows(current: NetworkParameters, next: NetworkParameters): boolean {
  return (
    changesBetween(current, next).every((name) => name === "whitelist") &&
    Object.entries(current.whitelist).every(([contract, code]) => {
      const kept = new Set(entryOf(next.whitelist, contract));
      return code.every((id) => kept.has(id));
    })
  );
}

/** Whether the operator has accepted these parameters. */
export function isAccepted(folder: string, hash: Hash): boolean {
  return existsSync(join(folder, LAYOUT.zoneAccepted, hash));
}

/** Records the operator's consent, so that it outlasts a crash. */
export function storeAcceptance(folder: string, hash: Hash): void {
  putFile(join(folder, LAYOUT.zoneAccepted, hash), "", PRIVATE);
}

/** Accepts parameters that the node has fetched, whether or not it runs. Throws `UPDATE_NOT_FOUND`. */
export function acceptParameters(folder: string, text: string): SignedParameters {
  requireNode(folder);
  const hash = parseHash(text);
  const path = join(folder, LAYOUT.zoneParameters, hash);
  if (!existsSync(path))
    throw new IndentureError(
      "UPDATE_NOT_FOUND",
      `The zone has announced no parameters ${hash} to this node.`,
    );
  const signed = readParametersFile(path, keyFromKeyObject(readRoot(folder).publicKey));
  storeAcceptance(folder, signed.hash);
  return signed;
}
