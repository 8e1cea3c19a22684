import { isSignatureFile, signatureRole } from "../../runtime/attachments/hidden-files.ts";
import { JAR_MANIFEST_PATH } from "../../runtime/attachments/jar/sections.ts";
import { jarManifestOf } from "../../runtime/attachments/jar/signers.ts";
import { readAttachment } from "../../runtime/attachments/read-attachment.ts";
import { readZippedFiles, type ZippedFile } from "../../runtime/attachments/zipped-files.ts";
import { asBuffer, compareUtf8 } from "../../runtime/codec/bytes.ts";
import { sha256 } from "../../runtime/crypto/hash.ts";
import { schemeOf } from "../../runtime/crypto/keys.ts";
import type { Signer } from "../../runtime/crypto/signatures.ts";
import { writeZip } from "../zip-writer.ts";
import { writeJarManifest, writeSignatureList } from "./digest-lists.ts";
import { writeSignatureBlock } from "./signature-block.ts";

/**
 * Adds signers to an attachment in the JAR format, keeping those that it has. With Ed25519 and RSA keys, the same
 * files and signers always give the same bytes. Throws what `readAttachment` does.
 *
 * @example
 * const signed = await signAttachment(zip, [signerFromKeyObject(createPrivateKey(pem))]);
 */
export async function signAttachment(zip: Uint8Array, signers: readonly Signer[]): Promise<Uint8Array> {
  const earlier = readAttachment(zip).signers;
  const added = new Map(signers.filter(({ key }) => !earlier.includes(key)).map((each) => [each.key, each]));
  if (added.size === 0) return zip;
  const found = readZippedFiles(asBuffer(zip));
  const files = earlier.length > 0 ? found : withNewManifest(found);
  const list = writeSignatureList(jarManifestOf(files));
  for (const signer of added.values()) {
    const stem = `META-INF/${sha256(signer.key).slice(0, 16).toUpperCase()}`;
    const extension = schemeOf(signer.key) === "rsa" ? "RSA" : "EC";
    files.push(
      hiddenFile(`${stem}.SF`, list),
      hiddenFile(`${stem}.${extension}`, writeSignatureBlock(list, signer)),
    );
  }
  const signed = await writeZip(
    files.sort(inJarOrder).map(({ name, content }) => ({ path: name, bytes: content })),
  );
  // Signatures take room, and can carry a zip past a limit.
  readAttachment(signed);
  return signed;
}

/** A first signature covers just what contracts see. */
function withNewManifest(found: readonly ZippedFile[]): ZippedFile[] {
  const files = found
    .filter(({ isVisible }) => isVisible)
    .map((file) => ({ ...file, name: file.path }))
    .sort(inJarOrder);
  return [hiddenFile(JAR_MANIFEST_PATH, writeJarManifest(files)), ...files];
}

function hiddenFile(path: string, content: Buffer): ZippedFile {
  return { name: path, path, content, isVisible: false };
}

/** Java's streaming reader wants the manifest first, and then the signatures. */
function inJarOrder(left: ZippedFile, right: ZippedFile): number {
  const rank = ({ path }: ZippedFile): number => {
    if (!isSignatureFile(path)) return 2;
    return signatureRole(path) === "manifest" ? 0 : 1;
  };
  return rank(left) - rank(right) || compareUtf8(left.path, right.path);
}
