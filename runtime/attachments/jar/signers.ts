/** Who signed a zip. A block signs a `*.SF`, which digests `MANIFEST.MF`, which digests every file. */
import type { PublicKey } from "../../crypto/keys.ts";
import { quoted } from "../../errors.ts";
import { isSignatureFile, signatureRole } from "../hidden-files.ts";
import { isFolderName, pathParts } from "../paths.ts";
import { badSignature } from "../refusals.ts";
import type { ZippedFile } from "../zipped-files.ts";
import { hasDigest, JAR_MANIFEST_PATH, matchesDigest, readSections, type Sections } from "./sections.ts";
import { signerOfBlock } from "./signature-block.ts";

/** Sorted, each once. Throws `ATTACHMENT_SIGNATURE_INVALID` unless every signature covers every file. */
export function verifiedSigners(files: readonly ZippedFile[]): PublicKey[] {
  const signatures = pairSignatures(files);
  if (signatures.length === 0) return [];
  const manifestFile = jarManifestOf(files);
  const manifest = readSections(manifestFile);
  const keys = signatures.map(({ block, list }) => {
    const key = signerOfBlock(block, list);
    checkList(list, manifestFile, manifest);
    return key;
  });
  checkFiles(files, manifest);
  return [...new Set(keys)].sort();
}

export function jarManifestOf(files: readonly ZippedFile[]): ZippedFile {
  const [manifest, second] = files.filter(({ path }) => signatureRole(path) === "manifest");
  if (manifest !== undefined && second === undefined) return manifest;
  return badSignature(`A signed zip needs exactly one ${JAR_MANIFEST_PATH}`);
}

function pairSignatures(files: readonly ZippedFile[]): { list: ZippedFile; block: ZippedFile }[] {
  const byStem = new Map<string, ZippedFile[]>();
  for (const file of files) {
    const role = signatureRole(file.path);
    if (role !== "list" && role !== "block") continue;
    const stem = file.path
      .slice(0, file.path.lastIndexOf("."))
      .replace(/[a-z]/g, (each) => each.toUpperCase());
    byStem.set(stem, [...(byStem.get(stem) ?? []), file]);
  }
  return [...byStem].map(([stem, pair]) => {
    const [list, block] = ["list", "block"].map((role) =>
      pair.find(({ path }) => signatureRole(path) === role),
    );
    if (list !== undefined && block !== undefined && pair.length === 2) return { list, block };
    return badSignature(`The signature ${quoted(stem)} needs one .SF file, and one .EC or .RSA file`);
  });
}

/** A signer vouches for the manifest as a whole, or else for each of its sections. */
function checkList(list: ZippedFile, manifestFile: ZippedFile, manifest: Sections): void {
  const { main, named } = readSections(list);
  const refuse = (problem: string): never => badSignature(`The signer of ${quoted(list.path)} ${problem}`);
  if (main.headers.get("signature-version") !== "1.0") refuse('did not write "Signature-Version: 1.0"');
  if (matchesDigest(main, "digest-manifest", manifestFile.content)) return;
  if (matchesDigest(main, "digest-manifest-main-attributes", manifest.main.bytes) === false) {
    refuse(`signed another ${JAR_MANIFEST_PATH}`);
  }
  // Sections with no digest too: taking the digest out of one would let its file be removed.
  for (const [name, signed] of named) {
    const section =
      manifest.named.get(name) ?? refuse(`signed ${quoted(name)}, which has since been removed`);
    const matches = matchesDigest(signed, "digest", section.bytes) ?? refuseWeakDigest(name);
    if (!matches) refuse(`signed another digest of ${quoted(name)}`);
  }
  for (const [name, section] of manifest.named) {
    if (hasDigest(section) && !named.has(name))
      refuse(`did not sign ${quoted(name)}. A signer must cover every file`);
  }
}

function checkFiles(files: readonly ZippedFile[], manifest: Sections): void {
  const unmatched = new Map(
    files.filter(({ path }) => !isSignatureFile(path)).map((file) => [file.path, file]),
  );
  for (const [name, section] of manifest.named) {
    const path = pathParts(name).join("/");
    // jarsigner adds a digest to any section that names an entry, even a folder.
    if (!hasDigest(section) || isFolderName(name) || isSignatureFile(path)) continue;
    const file = unmatched.get(path) ?? badSignature(`The file ${quoted(name)} was removed after signing`);
    const matches = matchesDigest(section, "digest", file.content) ?? refuseWeakDigest(name);
    if (!matches) badSignature(`The file ${quoted(path)} was changed after signing`);
    unmatched.delete(path);
  }
  const [added] = unmatched.keys();
  if (added !== undefined) badSignature(`The file ${quoted(added)} was added after signing`);
}

function refuseWeakDigest(name: string): never {
  return badSignature(`The digest of ${quoted(name)} must be SHA-256, SHA-384 or SHA-512`);
}
