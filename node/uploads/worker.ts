/** Reads uploaded zips. Inflating and hashing 128 MiB would hold up every other request on the main thread. */
import { parentPort } from "node:worker_threads";
import { checkFileTypes } from "../../runtime/attachments/file-types.ts";
import { MANIFEST_PATH } from "../../runtime/attachments/manifest.ts";
import { readAttachment } from "../../runtime/attachments/read-attachment.ts";
import { IndentureError } from "../../runtime/errors.ts";
import type { AttachmentSummary } from "../storage/attachments.ts";

export interface Question {
  readonly zip: Uint8Array;
  readonly fileTypes: readonly string[];
}

export type Answer =
  { readonly summary: AttachmentSummary } | { readonly code: string; readonly message: string };

function answer({ zip, fileTypes }: Question): Answer {
  try {
    const attachment = readAttachment(zip);
    checkFileTypes(attachment, fileTypes);
    const { id, version, contracts, signers } = attachment;
    const entry = attachment.files.get(MANIFEST_PATH);
    const files = [...attachment.files].map(([path, { length }]) => ({ path, size: length }));
    return {
      summary: { id, version, contracts, signers, files, manifest: entry ? new Uint8Array(entry) : null },
    };
  } catch (error) {
    if (error instanceof IndentureError) return { code: error.code, message: error.message };
    throw error;
  }
}

parentPort?.on("message", (question: Question) => parentPort?.postMessage(answer(question)));
