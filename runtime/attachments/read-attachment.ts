import { asBuffer, compareUtf8 } from "../codec/bytes.ts";
import { sha256 } from "../crypto/hash.ts";
import type { Attachment } from "./attachment.ts";
import { verifiedSigners } from "./jar/signers.ts";
import { CODE_PATHS, decodeManifest, MANIFEST_PATH, type Manifest } from "./manifest.ts";
import { malformed } from "./refusals.ts";
import { readZippedFiles } from "./zipped-files.ts";

/**
 * Opens a zip under every rule that does not depend on the network parameters. Throws `ATTACHMENT_MALFORMED`,
 * `ATTACHMENT_TOO_LARGE`, `ATTACHMENT_SIGNATURE_INVALID`, or `UNSUPPORTED_VERSION` for a later manifest.
 */
export function readAttachment(bytes: Uint8Array): Attachment {
  const zip = asBuffer(bytes);
  const zipped = readZippedFiles(zip);
  const signers = verifiedSigners(zipped);
  const visible = zipped
    .filter(({ isVisible }) => isVisible)
    .sort((left, right) => compareUtf8(left.path, right.path));
  const files = new Map(visible.map(({ path, content }) => [path, content]));
  const manifest = readManifest(files);
  return {
    id: sha256(zip),
    signers,
    version: manifest?.version ?? 1,
    contracts: Object.keys(manifest?.contracts ?? {}),
    manifest,
    files,
    zippedSizeBytes: zip.length,
    inflatedSizeBytes: zipped.reduce((total, { content }) => total + content.length, 0),
  };
}

function readManifest(files: ReadonlyMap<string, Uint8Array>): Manifest | null {
  const bytes = files.get(MANIFEST_PATH);
  if (bytes === undefined) return null;
  const manifest = decodeManifest(bytes);
  if (manifest.engine !== null && !files.has(CODE_PATHS[manifest.engine])) {
    malformed(
      `${MANIFEST_PATH} names the ${manifest.engine} engine, but ${CODE_PATHS[manifest.engine]} is missing`,
    );
  }
  return manifest;
}
