import { asBuffer } from "../codec/bytes.ts";
import { IndentureError, quoted } from "../errors.ts";
import {
  FILE_EXTENSIONS,
  type FileType,
  MAGIC_BYTES,
  type Magic,
  PDF_HEADER_WINDOW_BYTES,
  RECOGNISABLE_TYPES,
} from "../profile/file-types.ts";
import type { Attachment } from "./attachment.ts";
import { CODE_PATHS, MANIFEST_PATH } from "./manifest.ts";

export const FILE_TYPES: readonly FileType[] = Object.keys(FILE_EXTENSIONS).filter(
  (name): name is FileType => name in FILE_EXTENSIONS,
);

const TYPE_BY_EXTENSION = new Map(
  FILE_TYPES.flatMap((type) =>
    FILE_EXTENSIONS[type].split(" ").map((extension) => [extension, type] as const),
  ),
);

/** Throws `ATTACHMENT_TYPE_REFUSED` unless both the name and the content of every file are of an allowed type. */
export function checkFileTypes(
  { files, manifest }: Pick<Attachment, "files" | "manifest">,
  allowed: readonly string[],
): void {
  const codePath = manifest?.engine ? CODE_PATHS[manifest.engine] : undefined;
  for (const [path, bytes] of files) {
    if (path === MANIFEST_PATH) continue;
    const named = typeByName(path);
    const found = typeByContent(asBuffer(bytes), named);
    // Of a contract's own code that is merely broken, the sandbox has more to say.
    const content = path === codePath && found === "binary" ? "code" : found;
    const refused = [content, named].find((type) => type !== undefined && !allowed.includes(type));
    if (refused === undefined) continue;
    throw new IndentureError(
      "ATTACHMENT_TYPE_REFUSED",
      `The file ${quoted(path)} has the type "${refused}", going by its ${refused === named ? "name" : "content"}. ` +
        `The allowed types are: ${FILE_TYPES.filter((type) => allowed.includes(type)).join(", ") || "none"}.`,
    );
  }
}

function typeByName(path: string): FileType | undefined {
  const extension = /\.([A-Za-z0-9]{1,8})$/.exec(path)?.[1];
  return extension === undefined ? undefined : TYPE_BY_EXTENSION.get(extension.toLowerCase());
}

/** The name settles only what the content leaves open, such as which kind of text it is. */
function typeByContent(bytes: Buffer, named: FileType | undefined): FileType {
  const hasZero = bytes.includes(0);
  const magic = MAGIC_BYTES.find((each) => (hasZero || !each.weak) && startsWith(bytes, each));
  if (magic !== undefined) return named !== undefined && named === magic.wraps ? named : magic.type;
  if (!hasZero || isUtf16(bytes, "little") || isUtf16(bytes, "big")) return named ?? "text";
  if (named === "pdf" && bytes.subarray(0, PDF_HEADER_WINDOW_BYTES).includes("%PDF-")) return "pdf";
  return named === undefined || RECOGNISABLE_TYPES.includes(named) ? "binary" : named;
}

function startsWith(bytes: Buffer, { pattern }: Magic): boolean {
  if (bytes.length < pattern.length) return false;
  for (let index = 0; index < pattern.length; index++) {
    if (pattern[index] !== "?" && pattern.charCodeAt(index) !== bytes[index]) return false;
  }
  return true;
}

/** With or without a byte-order mark: whole units, surrogates in pairs, and none of the lowest controls. */
function isUtf16(bytes: Buffer, order: "little" | "big"): boolean {
  if (bytes.length % 2 === 1) return false;
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  let inPair = false;
  for (let offset = 0; offset < bytes.length; offset += 2) {
    const unit = view.getUint16(offset, order === "little");
    if (unit < 0x09 || inPair !== (unit >= 0xdc00 && unit <= 0xdfff)) return false;
    inPair = unit >= 0xd800 && unit <= 0xdbff;
  }
  return !inPair;
}
