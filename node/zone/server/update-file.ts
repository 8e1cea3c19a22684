/** The YAML file in which an operator says what is to change in the network parameters. */

import { dirname } from "node:path";
import { z } from "zod";
import { readAttachment } from "../../../runtime/attachments/read-attachment.ts";
import { type Hash, parseHash } from "../../../runtime/crypto/hash.ts";
import type { PublicKey } from "../../../runtime/crypto/keys.ts";
import { pathFrom } from "../../../runtime/documents/file-names.ts";
import { located, strictMap } from "../../../runtime/documents/shapes.ts";
import { readUserFile } from "../../../runtime/documents/text.ts";
import { YamlDocument } from "../../../runtime/documents/yaml.ts";
import { IndentureError } from "../../../runtime/errors.ts";
import { PARAMETER_CEILINGS } from "../../../runtime/ledger/parameters.ts";
import { FILE_EXTENSIONS } from "../../../runtime/profile/file-types.ts";
import { ATTACHMENT_LIMITS } from "../../../runtime/profile/limits.ts";
import { locate } from "../../apps/find-apps.ts";
import { packApp } from "../../bootstrap/apps.ts";
import type { ChosenParameters, ContractCode } from "../../bootstrap/parameters.ts";
import { NAMESPACE_OWNERS } from "../../config/namespaces.ts";

const MAX_ENTRIES = 256;
const ENTRIES = z.array(z.string().min(1)).max(MAX_ENTRIES).default([]);
const ID = z.string().toLowerCase().transform(located(parseHash));
const upTo = (ceiling: number): z.ZodExactOptional<z.ZodInt> => z.int().min(1).max(ceiling).exactOptional();

export const UPDATE = strictMap({
  notaries: ENTRIES,
  whitelist: ENTRIES,
  successors: z.record(ID, z.array(ID).min(1).max(MAX_ENTRIES)).default({}),
  namespaces: NAMESPACE_OWNERS.default({}),
  minimumPlatformVersion: upTo(2 ** 31 - 1),
  maxGas: upTo(PARAMETER_CEILINGS.maxGas),
  maxTransactionSize: upTo(PARAMETER_CEILINGS.maxTransactionSize),
  maxMessageSize: upTo(PARAMETER_CEILINGS.maxMessageSize),
  fileTypes: z.array(z.enum(Object.keys(FILE_EXTENSIONS))).exactOptional(),
});

/** What the file asks for. */
export interface WantedUpdate {
  /** The names of nodes to add as notaries. */
  readonly notaries: readonly string[];
  readonly code: readonly ContractCode[];
  /** For an attachment's id, more attachments that a contract upgrade may replace it with. */
  readonly successors: Readonly<Record<string, readonly Hash[]>>;
  /** Owners to add or replace. */
  readonly namespaces: Readonly<Record<string, PublicKey>>;
  readonly limits: ChosenParameters;
}

/** Reads the file, and builds any source app that it lists. Throws `CONFIG_INVALID`, with the line. */
export async function readUpdateFile(path: string): Promise<WantedUpdate> {
  const document: YamlDocument = YamlDocument.load(path, { code: "CONFIG_INVALID" });
  const { notaries, whitelist, successors, namespaces, ...limits } = document.parse(UPDATE);
  const code: ContractCode[] = [];
  for (const [index, entry] of whitelist.entries()) {
    const found = await codeIn(entry, dirname(path)).catch((error: unknown) => {
      if (!(error instanceof IndentureError)) throw error;
      return document.fail(["whitelist", index], error.message);
    });
    if (found.length === 0) document.fail(["whitelist", index], "it holds no contract.");
    code.push(...found);
  }
  return { notaries, code, successors, namespaces, limits };
}

async function codeIn(entry: string, folder: string): Promise<readonly ContractCode[]> {
  if (!/\.(zip|jar)$/i.test(entry)) return (await packApp(locate(entry, folder))).code;
  const path = pathFrom(folder, entry);
  const { id, manifest } = readAttachment(readUserFile(path, ATTACHMENT_LIMITS.zippedBytes));
  return Object.keys(manifest?.contracts ?? {}).map((contract) => ({ contract, attachment: id }));
}
