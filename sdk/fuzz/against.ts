import { statSync } from "node:fs";
import { IndentureError } from "../../runtime/errors.ts";
import { type BuiltAttachments, buildAttachments, describeZip, signedBy } from "../scenario/attachments.ts";
import type { AttachmentSource, Scenario } from "../scenario/model.ts";

/**
 * The scenario's attachments, with a project or zip in place of the first that supplies one of its contracts, and
 * of those that come from the same source. It is signed as they were. Throws `NOTHING_TO_COMPARE`.
 */
export async function swapCode(
  scenario: Scenario,
  attachments: BuiltAttachments,
  path: string,
): Promise<BuiltAttachments> {
  const isFolder = statSync(path, { throwIfNoEntry: false })?.isDirectory();
  const source: AttachmentSource = isFolder ? { kind: "project", folder: path } : { kind: "zip", file: path };
  const other = (await buildAttachments(new Map([[path, source]]))).get(path);
  const first = [...attachments].find(([, { contracts }]) =>
    contracts.some((each) => other?.contracts.includes(each)),
  );
  if (other === undefined || first === undefined)
    throw new IndentureError("NOTHING_TO_COMPARE", `${path} supplies none of the scenario's contracts.`);

  const [firstName, { folder }] = first;
  const swapped = new Map(attachments);
  for (const [name, built] of attachments) {
    if (name !== firstName && (folder === null || built.folder !== folder)) continue;
    const zip = await signedBy(other.zip, scenario.attachments.get(name)?.signers);
    swapped.set(name, { ...other, ...describeZip(zip) });
  }
  return swapped;
}
