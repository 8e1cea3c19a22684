/** Works out a network's next parameters. */
import { existsSync } from "node:fs";
import { join } from "node:path";
import { z } from "zod";
import type { Hash } from "../../runtime/crypto/hash.ts";
import type { PublicKey } from "../../runtime/crypto/keys.ts";
import type { Signer } from "../../runtime/crypto/signatures.ts";
import { decodeText, readUserFile } from "../../runtime/documents/text.ts";
import { YamlDocument } from "../../runtime/documents/yaml.ts";
import { IndentureError, quoted } from "../../runtime/errors.ts";
import { isContractName } from "../../runtime/ledger/names.ts";
import {
  DEFAULT_PARAMETERS,
  type NetworkParameters,
  type NotaryInfo,
  type SignedParameters,
  signParameters,
} from "../../runtime/ledger/parameters.ts";
import { MIB } from "../../runtime/profile/limits.ts";
import { TRUSTED_SIGNERS } from "../config/trusted-signers.ts";
import { LAYOUT } from "../folder/layout.ts";
import { readEpochs, readParametersFile } from "../folder/parameter-files.ts";
import { NETWORK_LAYOUT } from "./layout.ts";

/** The parameters that a caller may set. The rest follow from the nodes and their apps. */
export type ChosenParameters = Partial<Omit<NetworkParameters, "epoch" | "notaries" | "whitelist">>;

/** A contract, and an attachment that holds its code. */
export interface ContractCode {
  readonly contract: string;
  readonly attachment: Hash;
}

/** What one run asks of the parameters. */
export interface Wanted {
  readonly notaries: readonly NotaryInfo[];
  readonly code: readonly ContractCode[];
  readonly chosen: ChosenParameters;
}

/** Every epoch that any of the folders knows, oldest first. */
export function knownEpochs(folders: readonly string[], root: PublicKey): SignedParameters[] {
  const all = folders.flatMap((folder) => {
    const current = join(folder, LAYOUT.parameters);
    return [...readEpochs(folder, root), ...(existsSync(current) ? [readParametersFile(current, root)] : [])];
  });
  const distinct = new Map(all.map((signed) => [signed.hash, signed]));
  return [...distinct.values()].sort((left, right) => left.parameters.epoch - right.parameters.epoch);
}

/** `previous` itself where nothing changes, and otherwise the next epoch. */
export function nextParameters(
  previous: SignedParameters | undefined,
  wanted: Wanted,
  root: Signer,
): SignedParameters {
  const base = previous?.parameters ?? DEFAULT_PARAMETERS;
  const whitelist = new Map(Object.entries(base.whitelist));
  for (const { contract, attachment } of wanted.code)
    whitelist.set(contract, [...new Set([...(whitelist.get(contract) ?? []), attachment])]);
  const parameters = {
    ...base,
    ...wanted.chosen,
    notaries: mergeNotaries(base.notaries, wanted.notaries),
    whitelist: Object.fromEntries(whitelist),
  };
  const signed = signParameters(parameters, root);
  if (previous === undefined) return signed;
  return signed.hash === previous.hash
    ? previous
    : signParameters({ ...parameters, epoch: base.epoch + 1 }, root);
}

/** The contracts in `exclude_whitelist.txt`. Throws `CONFIG_INVALID`, with the line. */
export function readExclusions(directory: string): Set<string> {
  const path = join(directory, NETWORK_LAYOUT.exclusions);
  if (!existsSync(path)) return new Set();
  const names = decodeText(readUserFile(path, MIB), path)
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
  if (!existsSync(path)) return {};
  const document: YamlDocument = YamlDocument.load(path, { code: "CONFIG_INVALID" });
  return {
    namespaces: ownersIn(document, [], document.parse(z.preprocess((data) => data ?? {}, TRUSTED_SIGNERS))),
  };
}

/** The one key of each namespace in a document's map at `path`. */
export function ownersIn(
  document: YamlDocument,
  path: readonly string[],
  signers: Readonly<Record<string, readonly PublicKey[]>>,
): Record<string, PublicKey> {
  const owners = Object.entries(signers).map(([namespace, [key, ...others]]): [string, PublicKey] =>
    key !== undefined && others.length === 0
      ? [namespace, key]
      : document.fail([...path, namespace], "expected one key."),
  );
  return Object.fromEntries(owners);
}

/** A notary is never dropped, since states may name it. One whose node has gone moves behind the others. */
function mergeNotaries(before: readonly NotaryInfo[], present: readonly NotaryInfo[]): NotaryInfo[] {
  const among = (list: readonly NotaryInfo[], { key }: NotaryInfo): NotaryInfo | undefined =>
    list.find((notary) => notary.key === key);
  return [
    ...before.flatMap((notary) => among(present, notary) ?? []),
    ...present.filter((notary) => !among(before, notary)),
    ...before.filter((notary) => !among(present, notary)),
  ];
}
