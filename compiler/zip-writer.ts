/** A zip's dates begin in 1980. A month in, no time zone makes this one earlier than that. */
const ENTRY_DATE = new Date(Date.UTC(1980, 1, 1));
const FILE_MODE = 0o100644;

/**
 * The same entries give the same bytes everywhere, because JSZip deflates in JavaScript. Node's own zlib writes
 * different bytes from one version or processor to another.
 */
export async function writeZip(entries: readonly { path: string; bytes: Uint8Array }[]): Promise<Uint8Array> {
  const { default: JSZip } = await import("jszip");
  const archive = new JSZip();
  for (const { path, bytes } of entries) {
    archive.file(path, bytes, { date: ENTRY_DATE, unixPermissions: FILE_MODE, createFolders: false });
  }
  return archive.generateAsync({
    type: "uint8array",
    platform: "UNIX",
    compression: "DEFLATE",
    compressionOptions: { level: 6 },
  });
}
