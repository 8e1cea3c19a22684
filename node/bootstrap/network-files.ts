/** The optional files in which an operator sets a network's policy. */
import { existsSync } from "node:fs";
import { join } from "node:path";
import { nearMiss } from "../../runtime/documents/file-names.ts";
import { readTextFile } from "../../runtime/documents/text.ts";
import { YamlDocument } from "../../runtime/documents/yaml.ts";
import { IndentureError, quoted } from "../../runtime/errors.ts";
import { isContractName } from "../../runtime/ledger/names.ts";
import { MIB } from "../../runtime/profile/limits.ts";
import { NAMESPACE_OWNERS } from "../config/namespaces.ts";
import { NETWORK_LAYOUT } from "./layout.ts";
import type { ChosenParameters } from "./parameters.ts";

/** The contracts in `exclude_whitelist.txt`. Throws `CONFIG_INVALID`, with the line. */
export function readExclusions(directory: string): Set<string> {
  const path = join(directory, NETWORK_LAYOUT.exclusions);
  if (!isGiven(path)) return new Set();
  const names = readTextFile(path, MIB)
    .split("\n")
    .map((line) => line.replace(/#.*/s, "").trim());
  for (const [index, name] of names.entries()) {
    if (name !== "" && !isContractName(name))
      throw new IndentureError(
        "CONFIG_INVALID",
        `${path}:${index + 1}: ${quoted(name)} is not a contract's name, such as demo.Iou.`,
      );
  }
  return new Set(names.filter((name) => name !== ""));
}

/** The owners in `namespaces.yaml`. Without that file, the network's stay as they are. */
export function readNamespaces(directory: string): ChosenParameters {
  const path = join(directory, NETWORK_LAYOUT.namespaces);
  if (!isGiven(path)) return {};
  return { namespaces: YamlDocument.load(path, { code: "CONFIG_INVALID" }).parse(NAMESPACE_OWNERS) };
}

/** A misnamed file must not pass for an absent one, since nothing leaves the whitelist once it is signed. */
function isGiven(path: string): boolean {
  if (existsSync(path)) return true;
  const hint = nearMiss(path);
  if (hint === undefined) return false;
  throw new IndentureError("CONFIG_INVALID", `${path} does not exist. ${hint}`);
}
