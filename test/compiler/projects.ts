import { readAttachment } from "../../runtime/attachments/read-attachment.ts";

export function projectFile(language: string, entry: string, more = "") {
  return {
    "indenture.yaml": `name: demo\nversion: 1\nlanguage: ${language}\nentry: ${entry}\ncontracts:\n  demo.Iou: {}\n${more}`,
  };
}

export function fileIn(zip: Uint8Array, path: string) {
  return Buffer.from(readAttachment(zip).files.get(path) ?? []);
}

/** The same files as a Windows editor saves them, under another folder. */
export function savedOnWindows(files: Record<string, string>, folder: string) {
  return Object.fromEntries(
    Object.entries(files).map(([path, text]) => [
      `${folder}/${path}`,
      `\ufeff${text.replaceAll("\n", "\r\n")}`,
    ]),
  );
}

export function wat(body = "") {
  return `(module
    ${body}
    (memory (export "memory") 1)
    (func (export "cabi_realloc") (param i32 i32 i32 i32) (result i32) i32.const 1024)
    (func (export "verify") (param i32 i32 i32 i32)))`;
}
