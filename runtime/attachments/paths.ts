import { quoted } from "../errors.ts";
import { ATTACHMENT_LIMITS } from "../profile/limits.ts";
import { malformed, tooLarge } from "./refusals.ts";

/** Written out, because Unicode properties follow the engine's version: controls, and marks that reorder text. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: they are what it looks for
const CONTROL = /[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]/;

/**
 * An entry's path in the file system: `/` between parts, with no empty or `.` parts. Case and Unicode forms
 * are kept, since folding either needs tables that change. The root folder is the empty path.
 */
export function normalisePath(name: string): string {
  const { pathBytes } = ATTACHMENT_LIMITS;
  if (Buffer.byteLength(name) > pathBytes)
    tooLarge(`The name ${quoted(name)} is over ${pathBytes} bytes long`);
  if (CONTROL.test(name)) malformed(`The name ${quoted(name)} has a control character`);
  const parts = pathParts(name);
  if (/^[/\\]/.test(name) || /^[A-Za-z]:/.test(parts[0] ?? "")) {
    malformed(`The name ${quoted(name)} is an absolute path`);
  }
  if (parts.includes("..")) malformed(`The name ${quoted(name)} has a ".." part`);
  if (parts.length === 0 && !isFolderName(name)) malformed("The zip has a file with no name");
  return parts.join("/");
}

/** Splits a name without checking it. */
export function pathParts(name: string): string[] {
  return name.split(/[/\\]/).filter((part) => part !== "" && part !== ".");
}

export function isFolderName(name: string): boolean {
  return name.endsWith("/") || name.endsWith("\\");
}

/** Refuses one path twice, and a file that is also a folder. */
export function checkDistinct(
  entries: readonly { readonly path: string; readonly isFolder: boolean }[],
): void {
  // With the separator as the lowest character, whatever is inside a path sorts straight after it.
  const keys = entries
    .map(({ path, isFolder }) => `${path}${isFolder ? "/" : ""}`.replaceAll("/", "\0"))
    .sort();
  for (const [index, key] of keys.entries()) {
    const next = keys[index + 1];
    if (next === undefined || !next.startsWith(key)) continue;
    const path = quoted(key.replaceAll("\0", "/"));
    if (next === key) malformed(`The zip has ${path} twice`);
    if (next[key.length] === "\0") malformed(`The zip has ${path} both as a file and as a folder`);
  }
}
