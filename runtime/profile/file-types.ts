/** How profile 1 tells one type of file from another. A verdict depends on it, so it may not change once released. */

/** The names that the network parameter `fileTypes` may list, with each one's extensions. */
export const FILE_EXTENSIONS = {
  code: "wasm wat wit js mjs cjs ts",
  text: "txt text md",
  csv: "csv tsv",
  json: "json jsonl ndjson",
  yaml: "yaml yml",
  xml: "xml xsd",
  pdf: "pdf",
  timezone: "tzif zi",
  image: "png jpg jpeg gif bmp tif tiff webp heic avif ico svg psd",
  audio: "mp3 wav flac ogg opus m4a aac aiff wma",
  video: "mp4 m4v mov avi mkv webm wmv flv mpg mpeg 3gp",
  office: "doc docx docm xls xlsx xlsm xlsb ppt pptx pptm pps ppsx odt ods odp rtf pages numbers",
  archive: "zip jar war gz tgz bz2 xz zst 7z rar tar",
  executable: "exe dll msi so dylib class bat cmd ps1 vbs scr",
  /** Whatever is neither text nor any of the above. */
  binary: "",
} as const;

export type FileType = keyof typeof FILE_EXTENSIONS;

export interface Magic {
  readonly type: FileType;
  /** One character for each byte, from the start of the file. `?` stands for any byte. */
  readonly pattern: string;
  /** Ordinary text could begin like this, so the pattern counts only in a file that holds a zero byte. */
  readonly weak?: true;
  /** A type that uses this format as its container, and that the extension may therefore claim. */
  readonly wraps?: FileType;
}

/** The first match wins. */
export const MAGIC_BYTES: readonly Magic[] = [
  { type: "code", pattern: "\0asm" },
  { type: "pdf", pattern: "%PDF-" },
  { type: "timezone", pattern: "TZif", weak: true },
  { type: "timezone", pattern: "\x01\0\x04TZDB" },
  { type: "image", pattern: "\x89PNG\r\n" },
  { type: "image", pattern: "\xff\xd8\xff" },
  { type: "image", pattern: "GIF8?a", weak: true },
  { type: "image", pattern: "BM????\0\0\0\0" },
  { type: "image", pattern: "II*\0" },
  { type: "image", pattern: "MM\0*" },
  { type: "image", pattern: "8BPS\0" },
  { type: "image", pattern: "RIFF????WEBP" },
  { type: "image", pattern: "\0???ftyphei" },
  { type: "image", pattern: "\0???ftypmif1" },
  { type: "image", pattern: "\0???ftypavif" },
  { type: "audio", pattern: "\0???ftypM4A" },
  { type: "audio", pattern: "RIFF????WAVE" },
  { type: "audio", pattern: "FORM????AIF", weak: true },
  { type: "audio", pattern: "ID3", weak: true },
  { type: "audio", pattern: "\xff\xfb", weak: true },
  { type: "audio", pattern: "fLaC", weak: true },
  { type: "audio", pattern: "OggS\0" },
  { type: "video", pattern: "\0???ftyp", wraps: "audio" },
  { type: "video", pattern: "\0???moov" },
  { type: "video", pattern: "RIFF????AVI " },
  { type: "video", pattern: "\x1a\x45\xdf\xa3" },
  { type: "video", pattern: "\x30\x26\xb2\x75\x8e\x66", wraps: "audio" },
  { type: "video", pattern: "FLV\x01" },
  { type: "video", pattern: "\0\0\x01\xba" },
  { type: "video", pattern: "\0\0\x01\xb3" },
  { type: "office", pattern: "\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" },
  { type: "office", pattern: "{\\rtf1" },
  { type: "archive", pattern: "PK\x03\x04", wraps: "office" },
  { type: "archive", pattern: "PK\x05\x06" },
  { type: "archive", pattern: "\x1f\x8b\x08" },
  { type: "archive", pattern: "BZh?1AY&SY" },
  { type: "archive", pattern: "\xfd7zXZ\0" },
  { type: "archive", pattern: "\x28\xb5\x2f\xfd" },
  { type: "archive", pattern: "7z\xbc\xaf\x27\x1c" },
  { type: "archive", pattern: "Rar!\x1a\x07" },
  { type: "archive", pattern: `${"?".repeat(257)}ustar`, weak: true },
  { type: "executable", pattern: "\x7fELF" },
  { type: "executable", pattern: "MZ", weak: true },
  { type: "executable", pattern: "\xca\xfe\xba\xbe" },
  { type: "executable", pattern: "\xcf\xfa\xed\xfe" },
  { type: "executable", pattern: "\xce\xfa\xed\xfe" },
];

/** Types that are always text or always begin with their magic, so an extension alone cannot vouch for them. */
export const RECOGNISABLE_TYPES: readonly FileType[] = [
  "code",
  "text",
  "csv",
  "json",
  "yaml",
  "xml",
  "pdf",
  "timezone",
];

/** PDF readers look this far for the header, and some writers put other bytes first. */
export const PDF_HEADER_WINDOW_BYTES = 1024;
