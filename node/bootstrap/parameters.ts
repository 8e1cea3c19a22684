/** Works out a network's next parameters. */
import { existsSync } from "node:fs";
import { join } from "node:path";
import type { Hash } from "../../runtime/crypto/hash.ts";
import type { PublicKey } from "../../runtime/crypto/keys.ts";
import type { Signer } from "../../runtime/crypto/signatures.ts";
import {
  DEFAULT_PARAMETERS,
  type NetworkParameters,
  type NotaryInfo,
  type SignedParameters,
  signParameters,
} from "../../runtime/ledger/parameters.ts";
import { LAYOUT } from "../folder/layout.ts";
import { readEpochs, readParametersFile } from "../folder/parameter-files.ts";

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
  /** To add to those that are listed. */
  readonly successors?: NetworkParameters["successors"];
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
  const chosen = { ...base, ...wanted.chosen };
  const parameters = {
    ...chosen,
    notaries: mergeNotaries(base.notaries, wanted.notaries),
    whitelist: extended(
      base.whitelist,
      wanted.code.map(({ contract, attachment }) => [contract, [attachment]]),
    ),
    successors: extended(chosen.successors, Object.entries(wanted.successors ?? {})),
  };
  const signed = signParameters(parameters, root);
  if (previous === undefined) return signed;
  return signed.hash === previous.hash
    ? previous
    : signParameters({ ...parameters, epoch: base.epoch + 1 }, root);
}

/** Nothing is taken out of a list, since states may rely on it. */
function extended(
  lists: Readonly<Record<string, readonly Hash[]>>,
  additions: readonly (readonly [key: string, ids: readonly Hash[]])[],
): Record<string, readonly Hash[]> {
  const all = new Map(Object.entries(lists));
  for (const [key, ids] of additions) all.set(key, [...new Set([...(all.get(key) ?? []), ...ids])]);
  return Object.fromEntries(all);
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
