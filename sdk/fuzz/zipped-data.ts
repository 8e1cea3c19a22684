import { IndentureError } from "../../runtime/errors.ts";
import { type BuiltAttachment, dataAttachment } from "../scenario/attachments.ts";
import type { DataAttachment, FuzzCase } from "./model.ts";

const zipped = new WeakMap<DataAttachment, BuiltAttachment>();

/** Zips and signs a case's data attachments, once each. One that cannot be zipped makes its case unusable. */
export async function zipData({ data }: FuzzCase): Promise<void> {
  for (const attachment of data.values()) {
    if (zipped.has(attachment)) continue;
    try {
      zipped.set(attachment, await dataAttachment(attachment.files, attachment.signers));
    } catch (error) {
      if (!(error instanceof IndentureError)) throw error;
    }
  }
}

/** Undefined unless `zipData` has zipped it. */
export function zipOf(attachment: DataAttachment): BuiltAttachment | undefined {
  return zipped.get(attachment);
}
