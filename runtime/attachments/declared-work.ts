import { asBuffer } from "../codec/bytes.ts";
import { IndentureError } from "../errors.ts";
import { signatureRole } from "./hidden-files.ts";
import { pathParts } from "./paths.ts";
import { readDirectory, type ZipEntry } from "./zip/directory.ts";

/** What a zip's directory says that opening it will take, so that the work can be paid for first. */
export interface DeclaredWork {
  readonly inflatedSizeBytes: number;
  /** Null where there is none to check. */
  readonly signatures: {
    readonly count: number;
    readonly blockBytes: number;
    /** Of every `*.SF`, and of the JAR manifest. */
    readonly listBytes: number;
    readonly manifestBytes: number;
  } | null;
}

/** It is none where the directory is unreadable or over a limit: such a zip is refused before anything is inflated. */
export function declaredWork(zip: Uint8Array): DeclaredWork {
  try {
    const { entries, inflatedSizeBytes } = readDirectory(asBuffer(zip));
    return { inflatedSizeBytes, signatures: declaredSignatures(entries) };
  } catch (error) {
    if (error instanceof IndentureError) return { inflatedSizeBytes: 0, signatures: null };
    throw error;
  }
}

function declaredSignatures(entries: readonly ZipEntry[]): DeclaredWork["signatures"] {
  const bytes = { manifest: 0, list: 0, block: 0 };
  let count = 0;
  for (const { name, sizeBytes } of entries) {
    const role = signatureRole(pathParts(name).join("/"));
    if (role !== undefined) bytes[role] += sizeBytes;
    if (role === "block") count++;
  }
  return count === 0
    ? null
    : { count, blockBytes: bytes.block, listBytes: bytes.list, manifestBytes: bytes.manifest };
}
