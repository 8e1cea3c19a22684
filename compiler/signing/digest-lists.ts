/** Writes the two text files of a signed JAR. */
import { hash } from "node:crypto";
import { readSections } from "../../runtime/attachments/jar/sections.ts";
import type { ZippedFile } from "../../runtime/attachments/zipped-files.ts";

const LINE_BYTES = 72;

/** `MANIFEST.MF`: the digest of each file. */
export function writeJarManifest(files: readonly ZippedFile[]): Buffer {
  const sections = files.map(({ name, content }) => digestSection(name, content));
  return Buffer.from(section({ "Manifest-Version": "1.0" }) + sections.join(""));
}

/** `*.SF`: the digest of the manifest, and of each of its sections. */
export function writeSignatureList(manifest: ZippedFile): Buffer {
  const { main, named } = readSections(manifest);
  const head = section({
    "Signature-Version": "1.0",
    "SHA-256-Digest-Manifest": digest(manifest.content),
    "SHA-256-Digest-Manifest-Main-Attributes": digest(main.bytes),
  });
  return Buffer.from(head + [...named].map(([name, { bytes }]) => digestSection(name, bytes)).join(""));
}

function digest(bytes: Uint8Array): string {
  return hash("sha256", bytes, "base64");
}

function digestSection(name: string, bytes: Uint8Array): string {
  return section({ Name: name, "SHA-256-Digest": digest(bytes) });
}

function section(headers: Readonly<Record<string, string>>): string {
  const lines = Object.entries(headers).map(([name, value]) => `${fold(`${name}: ${value}`)}\r\n`);
  return `${lines.join("")}\r\n`;
}

function fold(line: string): string {
  let folded = "";
  let widthBytes = 0;
  for (const character of line) {
    const sizeBytes = Buffer.byteLength(character);
    if (widthBytes + sizeBytes > LINE_BYTES) {
      folded += "\r\n ";
      widthBytes = 1;
    }
    folded += character;
    widthBytes += sizeBytes;
  }
  return folded;
}
