import type { Attachment } from "../attachments/attachment.ts";
import { declaredWork } from "../attachments/declared-work.ts";
import { checkFileTypes } from "../attachments/file-types.ts";
import { readAttachment } from "../attachments/read-attachment.ts";
import { IndentureError } from "../errors.ts";
import type { StoredAttachment } from "./resolved.ts";

/** A zip that is inflated and checked when first needed, and then remembered, its failure included. */
export function storedAttachment(zip: Uint8Array): StoredAttachment {
  let opened: Attachment | IndentureError | undefined;
  let passedTypes: readonly string[] | undefined;
  return {
    zippedSizeBytes: zip.length,
    ...declaredWork(zip),
    open(fileTypes) {
      opened ??= tryToRead(zip);
      if (opened instanceof IndentureError) throw opened;
      if (passedTypes !== fileTypes) checkFileTypes(opened, fileTypes);
      passedTypes = fileTypes;
      return opened;
    },
  };
}

function tryToRead(zip: Uint8Array): Attachment | IndentureError {
  try {
    return readAttachment(zip);
  } catch (error) {
    if (error instanceof IndentureError) return error;
    throw error;
  }
}
