import { buildProject } from "../../compiler/build.ts";
import { packFiles } from "../../compiler/pack.ts";
import { readDataFiles } from "../../compiler/project/data-files.ts";
import { signAttachment } from "../../compiler/signing/sign.ts";
import { FILE_TYPES } from "../../runtime/attachments/file-types.ts";
import { readAttachment } from "../../runtime/attachments/read-attachment.ts";
import { type Hash, parseHash, sha256 } from "../../runtime/crypto/hash.ts";
import { readUserFile } from "../../runtime/documents/text.ts";
import { IndentureError, quoted } from "../../runtime/errors.ts";
import type { AvailableCode } from "../../runtime/ledger/code-choice.ts";
import { ATTACHMENT_LIMITS } from "../../runtime/profile/limits.ts";
import type { ContractDeclaration } from "../../runtime/schema/model.ts";
import { partySigner } from "./derived.ts";
import type { AttachmentSource } from "./model.ts";

export interface BuiltAttachment extends AvailableCode {
  readonly zip: Uint8Array;
  readonly declarations: Readonly<Record<string, ContractDeclaration>>;
  /** The code's source map, as JSON. Null unless it was compiled from source here. */
  readonly sourceMap: string | null;
  /** The project's folder. Null for a ready-made zip or a set of files. */
  readonly folder: string | null;
}

type Packed = Pick<BuiltAttachment, "zip" | "sourceMap" | "folder">;

/** A scenario's attachments, by name. */
export type BuiltAttachments = ReadonlyMap<string, BuiltAttachment>;

/** Past the ledger's limit, so that a scenario can break it and hear the verdict. */
const MAX_ZIP_BYTES = 2 * ATTACHMENT_LIMITS.zippedBytes;

export async function buildAttachments(
  sources: ReadonlyMap<string, AttachmentSource>,
): Promise<BuiltAttachments> {
  const built = new Map<string, BuiltAttachment>();
  for (const [name, source] of sources) {
    try {
      const { zip, ...origin } = await pack(source);
      built.set(name, { ...describeZip(await signedBy(zip, source.signers)), ...origin });
    } catch (error) {
      if (!(error instanceof IndentureError)) throw error;
      throw new IndentureError(error.code, `attachment ${quoted(name)}: ${error.message}`, { cause: error });
    }
  }
  return built;
}

/** Packs data files, and has the named parties sign them. */
export async function dataAttachment(
  files: ReadonlyMap<string, Uint8Array>,
  parties: readonly string[],
  allowTypes: readonly string[] = FILE_TYPES,
): Promise<BuiltAttachment> {
  const zip = await signedBy(await packFiles(files, { allowTypes }), parties);
  return { ...describeZip(zip), sourceMap: null, folder: null };
}

/** With nobody to sign it, the zip is not read, and so may be a broken one. */
export async function signedBy(zip: Uint8Array, parties: readonly string[] = []): Promise<Uint8Array> {
  return parties.length > 0 ? signAttachment(zip, parties.map(partySigner)) : zip;
}

/** The id of a named attachment, or the id that the text spells. */
export function attachmentId(attachments: BuiltAttachments, name: string): Hash {
  return attachments.get(name)?.id ?? parseHash(name);
}

/** Any type of file is packed: which of them a network takes is for the verifier to say. */
async function pack(source: AttachmentSource): Promise<Packed> {
  const sourceless = { sourceMap: null, folder: null };
  switch (source.kind) {
    case "project": {
      const { zip, sourceMap } = await buildProject(source.folder, { allowTypes: FILE_TYPES });
      return { zip, sourceMap, folder: source.folder };
    }
    case "files":
      return { zip: await packFiles(readDataFiles(source.files), { allowTypes: FILE_TYPES }), ...sourceless };
    case "zip":
      return { zip: readUserFile(source.file, MAX_ZIP_BYTES), ...sourceless };
  }
}

/** A broken zip supplies nothing, but can still be attached. */
export function describeZip(zip: Uint8Array): Omit<BuiltAttachment, "sourceMap" | "folder"> {
  try {
    const { id, signers, version, contracts, manifest } = readAttachment(zip);
    return { zip, id, signers, version, contracts, declarations: manifest?.contracts ?? {} };
  } catch (error) {
    if (!(error instanceof IndentureError)) throw error;
    return { zip, id: sha256(zip), signers: [], version: 1, contracts: [], declarations: {} };
  }
}
