import { existsSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { unwritable } from "../../runtime/documents/output-file.ts";
import { IndentureError } from "../../runtime/errors.ts";
import { makeServerCertificate } from "../identity/certificates.ts";
import { LAYOUT } from "./layout.ts";
import { requireNode } from "./read-folder.ts";

/** Writes a certificate for the HTTP API and its key into a node's folder, and resolves with its expiry. */
export async function addRpcCertificate(folder: string, hosts: readonly string[]): Promise<Date> {
  requireNode(folder);
  const [certificatePath, keyPath] = [join(folder, LAYOUT.rpcCertificate), join(folder, LAYOUT.rpcKey)];
  if (existsSync(certificatePath) || existsSync(keyPath)) {
    throw new IndentureError(
      "FILE_EXISTS",
      `A certificate is never overwritten. To make another, first remove ${certificatePath} and ${keyPath}.`,
    );
  }
  const { certificate, key, expires } = await makeServerCertificate(hosts);
  create(keyPath, key, 0o600);
  try {
    create(certificatePath, certificate, 0o644);
  } catch (error) {
    rmSync(keyPath);
    throw error;
  }
  return expires;
}

function create(path: string, text: string, mode: number): void {
  try {
    writeFileSync(path, text, { flag: "wx", mode, flush: true });
  } catch (error) {
    throw unwritable(path, error);
  }
}
