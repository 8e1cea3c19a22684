import type { Attachment } from "../runtime/attachments/attachment.ts";
import { asBuffer, compareUtf8 } from "../runtime/codec/bytes.ts";

/** A path at which an attachment is not what its source gives. */
export interface FileDifference {
  readonly path: string;
  readonly problem: "differs" | "only in the zip" | "only in the build";
}

/** Compares all that a contract can read. Signatures, dates and compression change the id, and none of that. */
export function compareAttachments(built: Attachment, given: Attachment): FileDifference[] {
  const paths = [...new Set([...built.files.keys(), ...given.files.keys()])].sort(compareUtf8);
  return paths.flatMap((path): FileDifference[] => {
    const [ours, theirs] = [built.files.get(path), given.files.get(path)];
    if (ours === undefined) return [{ path, problem: "only in the zip" }];
    if (theirs === undefined) return [{ path, problem: "only in the build" }];
    return asBuffer(ours).equals(theirs) ? [] : [{ path, problem: "differs" }];
  });
}
