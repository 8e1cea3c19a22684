import { isUtf8 } from "node:buffer";
import { closeSync, fstatSync, openSync, readSync } from "node:fs";
import { asBuffer } from "../codec/bytes.ts";
import { codeOf, IndentureError, messageOf } from "../errors.ts";
import { nearMiss } from "./file-names.ts";

const READ_PROBLEMS: Readonly<Record<string, string>> = {
  EISDIR: "it is a folder",
  EACCES: "permission is denied",
  ENOTDIR: "part of its path is not a folder",
};

/** Reads a file that a user named, pipes included. Throws `FILE_NOT_FOUND`, `FILE_UNREADABLE` or `FILE_TOO_LARGE`. */
export function readUserFile(path: string, maxBytes: number): Buffer {
  let descriptor: number | undefined;
  try {
    descriptor = openSync(path, "r");
    const bytes = readUpTo(descriptor, maxBytes);
    if (bytes !== undefined) return bytes;
  } catch (error) {
    if (codeOf(error) === "ENOENT")
      throw new IndentureError("FILE_NOT_FOUND", `${path} does not exist. ${nearMiss(path) ?? ""}`.trimEnd());
    const problem = READ_PROBLEMS[codeOf(error) ?? ""] ?? messageOf(error);
    throw new IndentureError("FILE_UNREADABLE", `${path} cannot be read: ${problem}.`);
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
  throw new IndentureError("FILE_TOO_LARGE", `${path} is larger than the limit of ${maxBytes} bytes.`);
}

/** A text file, as `decodeText` gives it. Throws as that and `readUserFile` do. */
export function readTextFile(path: string, maxBytes: number): string {
  return decodeText(readUserFile(path, maxBytes), path);
}

/** A PEM file, without the indentation and trailing spaces that pasting leaves, and that OpenSSL refuses. */
export function readPemFile(path: string, maxBytes: number): string {
  return readTextFile(path, maxBytes)
    .split("\n")
    .map((line) => line.trim())
    .join("\n");
}

function readUpTo(descriptor: number, maxBytes: number): Buffer | undefined {
  const { size } = fstatSync(descriptor);
  if (size > maxBytes) return undefined;
  const chunks: Buffer[] = [];
  for (let total = 0; total <= maxBytes; ) {
    const chunk = Buffer.allocUnsafe(total === 0 ? Math.max(size, 4096) : 65_536);
    const count = readSync(descriptor, chunk);
    if (count === 0) return Buffer.concat(chunks);
    chunks.push(chunk.subarray(0, count));
    total += count;
  }
  return undefined;
}

/**
 * Text as editors save it: UTF-8 or UTF-16, with or without a byte-order mark, and any line ends, which become
 * LF. A legacy code page cannot be told from another, so it is `FILE_ENCODING`, naming the first line affected.
 */
export function decodeText(bytes: Uint8Array, fileName: string): string {
  const text = decodeUnicode(asBuffer(bytes), fileName);
  return text.replace(/^\uFEFF/, "").replace(/\r\n?/g, "\n");
}

function decodeUnicode(bytes: Buffer, fileName: string): string {
  const refuse = (where: string, problem: string): never => {
    throw new IndentureError("FILE_ENCODING", `${where}: the text is ${problem}. Save the file as UTF-8.`);
  };
  const [first, second] = bytes;
  const littleEndian = (first === 0xff && second === 0xfe) || (first !== 0 && second === 0);
  const bigEndian = (first === 0xfe && second === 0xff) || (first === 0 && second !== undefined);
  if (littleEndian || bigEndian) {
    if (bytes.length % 2 === 1) refuse(fileName, "UTF-16 that is cut short");
    const text = (bigEndian ? Buffer.from(bytes).swap16() : bytes).toString("utf16le");
    return text.isWellFormed() && !text.includes("\0") ? text : refuse(fileName, "neither UTF-8 nor UTF-16");
  }
  if (isUtf8(bytes)) return bytes.toString("utf8");
  const lines = bytes.toString("latin1").split(/\r\n?|\n/);
  const line = lines.findIndex((each) => !isUtf8(Buffer.from(each, "latin1"))) + 1;
  return refuse(`${fileName}:${line}`, "not UTF-8, and may be in a legacy code page");
}
