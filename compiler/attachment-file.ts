import { tooLarge } from "../runtime/attachments/refusals.ts";
import { readUserFile } from "../runtime/documents/text.ts";
import { codeOf } from "../runtime/errors.ts";
import { ATTACHMENT_LIMITS } from "../runtime/profile/limits.ts";

/** The bytes of a zip that the user named. One that is over the limit is refused unread. */
export function readAttachmentFile(path: string): Uint8Array {
  try {
    return readUserFile(path, ATTACHMENT_LIMITS.zippedBytes);
  } catch (error) {
    if (codeOf(error) !== "FILE_TOO_LARGE") throw error;
    return tooLarge(`${path} is larger than the limit of ${ATTACHMENT_LIMITS.zippedBytes} bytes`);
  }
}
