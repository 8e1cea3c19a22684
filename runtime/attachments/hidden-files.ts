import { quoted } from "../errors.ts";
import { ATTACHMENT_LIMITS } from "../profile/limits.ts";
import { tooLarge } from "./refusals.ts";

interface SizedFile {
  readonly path: string;
  readonly sizeBytes: number;
}

/** Without the `u` flag, `i` matches ASCII letters only with ASCII letters, as the JAR format asks. */
const DIGEST_LIST = /^META-INF\/(?:MANIFEST\.MF|[^/]*\.SF)$/i;
const SIGNATURE_BLOCK = /^META-INF\/(?:[^/]*\.(?:RSA|EC|DSA)|SIG-(?:[^/.]*|[^/]*\.[A-Z0-9]{1,3}))$/i;
const LITTER = /(?:^|\/)(?:__MACOSX\/|(?:\.DS_Store|Thumbs\.db)$)/;

/** Whether a path is one that signing a JAR writes, and which therefore no signature covers. */
export function isSignatureFile(path: string): boolean {
  return DIGEST_LIST.test(path) || SIGNATURE_BLOCK.test(path);
}

/** A signature file's part in a signature. A `SIG-*` file has none, and is only hidden. */
export function signatureRole(path: string): "manifest" | "list" | "block" | undefined {
  if (DIGEST_LIST.test(path)) return /\.MF$/i.test(path) ? "manifest" : "list";
  return SIGNATURE_BLOCK.test(path) && /\.(?:RSA|EC|DSA)$/i.test(path) ? "block" : undefined;
}

/** Whether a desktop leaves files at this path unasked. */
export function isLitterPath(path: string): boolean {
  return LITTER.test(path);
}

/** Splits files by who sees them. The hidden ones escape the check of file types, so they must be small. */
export function separateHiddenFiles<File extends SizedFile>(
  all: readonly File[],
): { readonly visible: File[]; readonly signatureFiles: File[] } {
  const visible: File[] = [];
  const signatureFiles: File[] = [];
  let litterBytes = 0;
  for (const file of all) {
    if (isSignatureFile(file.path)) signatureFiles.push(file);
    else if (isLitterPath(file.path) && file.sizeBytes <= ATTACHMENT_LIMITS.litterFileBytes) {
      litterBytes += file.sizeBytes;
    } else visible.push(file);
  }
  if (litterBytes > ATTACHMENT_LIMITS.litterBytes) {
    tooLarge(
      `The zip's __MACOSX, .DS_Store and Thumbs.db entries take ${litterBytes} bytes, and the limit is ${ATTACHMENT_LIMITS.litterBytes}`,
    );
  }
  checkSignatureSizes(signatureFiles, all);
  return { visible, signatureFiles };
}

function checkSignatureSizes(signatureFiles: readonly SizedFile[], all: readonly SizedFile[]): void {
  const { signatureFiles: maxCount, signatureFileBytes, digestLineBytes } = ATTACHMENT_LIMITS;
  if (signatureFiles.length > maxCount) {
    tooLarge(`The zip has ${signatureFiles.length} signature files, and the limit is ${maxCount}`);
  }
  const listBytes = all.reduce((total, { path }) => total + Buffer.byteLength(path) + digestLineBytes, 0);
  for (const { path, sizeBytes } of signatureFiles) {
    const maxBytes = signatureFileBytes + (DIGEST_LIST.test(path) ? listBytes : 0);
    if (sizeBytes > maxBytes) {
      tooLarge(`The signature file ${quoted(path)} takes ${sizeBytes} bytes, and its limit is ${maxBytes}`);
    }
  }
}
