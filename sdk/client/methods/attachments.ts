import { z } from "zod";
import { parseHash, sha256 } from "../../../runtime/crypto/hash.ts";
import { checkId, UPLOADED_ATTACHMENT, type UploadedAttachment } from "../answers.ts";
import { get, repeatablePost, singlePost } from "../call.ts";
import type { Transport } from "../transport.ts";

/** Stored with an attachment's first upload. They play no part in its id, or in any verdict. */
export interface AttachmentLabels {
  readonly filename?: string;
  /** The login's name by default. */
  readonly uploader?: string;
}

/** An upload's labels, and whether its code is trusted. */
export interface UploadOptions extends AttachmentLabels {
  /** By default, code is trusted where the login may call `trustCode`. False stores it without that. */
  readonly trust?: boolean;
}

/** Storing and reading attachments. */
export interface AttachmentMethods {
  /** Stores a zip. Throws an `ATTACHMENT_…` code where it breaks a rule. */
  uploadAttachment(bytes: Uint8Array, options?: UploadOptions): Promise<UploadedAttachment>;
  /** The zip with this id. Throws `ATTACHMENT_NOT_FOUND`. */
  openAttachment(id: string): Promise<Uint8Array>;
  /** Removes one that no transaction, trust rule or flow needs. Throws `ATTACHMENT_IN_USE` or `ATTACHMENT_NOT_FOUND`. */
  removeAttachment(id: string): Promise<{ readonly id: string }>;
}

/** Binds the methods to a connection. */
export function attachmentMethods(transport: Transport): AttachmentMethods {
  return {
    uploadAttachment: (bytes, { filename, uploader, trust } = {}) =>
      transport.json(
        { ...repeatablePost("v1/attachments", bytes), query: { filename, uploader, trust } },
        UPLOADED_ATTACHMENT,
      ),
    async openAttachment(text) {
      const id = parseHash(text);
      const bytes = await transport.bytes(get(`v1/attachments/${id}`));
      checkId("attachment", id, sha256(bytes));
      return bytes;
    },
    removeAttachment: async (id) =>
      transport.json(
        singlePost(`v1/attachments/${parseHash(id)}/remove`, undefined),
        z.object({ id: z.string() }),
      ),
  };
}
