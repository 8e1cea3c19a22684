/** The YAML file in which an operator says what is to change in the network parameters. */
import { dirname, resolve } from "node:path";
import { z } from "zod";
import { readAttachment } from "../../../runtime/attachments/read-attachment.ts";
import type { PublicKey } from "../../../runtime/crypto/keys.ts";
import { readUserFile } from "../../../runtime/documents/text.ts";
import { strictMap, YamlDocument } from "../../../runtime/documents/yaml.ts";
import { IndentureError } from "../../../runtime/errors.ts";
import { PARAMETER_CEILINGS } from "../../../runtime/ledger/parameters.ts";
import { FILE_EXTENSIONS } from "../../../runtime/profile/file-types.ts";
import { ATTACHMENT_LIMITS } from "../../../runtime/profile/limits.ts";
import { locate } from "../../apps/find-apps.ts";
import { packApp } from "../../bootstrap/apps.ts";
import { type ChosenParameters, type ContractCode, ownersIn } from "../../bootstrap/parameters.ts";
import { TRUSTED_SIGNERS } from "../../config/trusted-signers.ts";

const MAX_ENTRIES = 256;
const ENTRIES = z.array(z.string().min(1)).max(MAX_ENTRIES).default([]);
const upTo = (ceiling: number): z.ZodExactOptional<z.ZodInt> => z.int().min(1).max(ceiling).exactOptional();

const UPDATE = strictMap({
  notaries: ENTRIES,
  whitelist: ENTRIES,
  namespaces: TRUSTED_SIGNERS,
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
  /** Owners to add or replace. */
  readonly namespaces: Readonly<Record<string, PublicKey>>;
  readonly limits: ChosenParameters;
}

/** Reads the file, and builds any source app that it lists. Throws `CONFIG_INVALID`, with the line. */
export async function readUpdateFile(path: string): Promise<WantedUpdate> {
  const document: YamlDocument = YamlDocument.load(path, { code: "CONFIG_INVALID" });
  const { notaries, whitelist, namespaces, ...limits } = document.parse(UPDATE);
  const code: ContractCode[] = [];
  for (const [index, entry] of whitelist.entries()) {
    const found = await codeIn(entry, dirname(path)).catch((error: unknown) => {
      if (!(error instanceof IndentureError)) throw error;
      return document.fail(["whitelist", index], error.message);
    });
    if (found.length === 0) document.fail(["whitelist", index], "it holds no contract.");
    code.push(...found);
  }
  return { notaries, code, namespaces: ownersIn(document, ["namespaces"], namespaces), limits };
}

async function codeIn(entry: string, folder: string): Promise<readonly ContractCode[]> {
  if (!/\.(zip|jar)$/i.test(entry)) return (await packApp(locate(entry, folder))).code;
  const path = resolve(folder, entry.replaceAll("\\", "/"));
  const { id, manifest } = readAttachment(readUserFile(path, ATTACHMENT_LIMITS.zippedBytes));
  return Object.keys(manifest?.contracts ?? {}).map((contract) => ({ contract, attachment: id }));
}
