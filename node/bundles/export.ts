/** Writes a stored transaction and all that it rests on as a bundle. */
import type { X509Certificate } from "node:crypto";
import type { Hash } from "../../runtime/crypto/hash.ts";
import { IndentureError } from "../../runtime/errors.ts";
import type { Sql } from "../database/database.ts";
import { attachmentChunks, attachmentSize, noSuchAttachment } from "../storage/attachments.ts";
import { readOutline } from "../storage/outline.ts";
import { findParameters } from "../storage/parameters.ts";
import { requireTransaction } from "../storage/transactions.ts";
import { checkBundleSize, type Entry, encodeBundleHead, encodeEntryHead, framingBytes } from "./format.ts";

/** Lists a bundle's entries, each after all that it needs. It keeps ids and sizes, and no contents. */
export async function planBundle(sql: Sql, subject: Hash, signal: AbortSignal): Promise<Entry[]> {
  const plan: Entry[] = [];
  const seen = new Set<Hash>();
  const path: { entry: Entry; parents: Hash[] }[] = [];
  let totalBytes = 0;
  const counted = (entry: Entry): Entry => {
    seen.add(entry.id);
    totalBytes += entry.sizeBytes;
    checkBundleSize(seen.size, totalBytes + framingBytes(seen.size));
    return entry;
  };
  const enter = async (id: Hash): Promise<void> => {
    signal.throwIfAborted();
    const { blob } = await requireTransaction(sql, id);
    const { needs } = readOutline(blob);
    for (const hash of needs.parameters.filter((each) => !seen.has(each))) {
      const sizeBytes = (await requireParameters(sql, hash)).length;
      plan.push(counted({ kind: "parameters", id: hash, sizeBytes }));
    }
    for (const hash of needs.attachments.filter((each) => !seen.has(each))) {
      const sizeBytes = (await attachmentSize(sql, hash)) ?? noSuchAttachment(hash);
      plan.push(counted({ kind: "attachment", id: hash, sizeBytes }));
    }
    const entry = counted({ kind: "transaction", id, sizeBytes: blob.length });
    path.push({ entry, parents: [...needs.transactions] });
  };
  await enter(subject);
  for (let last = path.at(-1); last !== undefined; last = path.at(-1)) {
    const parent = last.parents.pop();
    if (parent === undefined) {
      plan.push(last.entry);
      path.pop();
    } else if (!seen.has(parent)) await enter(parent);
  }
  return plan;
}

/** Told in advance, it lets a reader behind any proxy know a bundle that was cut short. */
export function bundleSize(root: X509Certificate, subject: Hash, plan: readonly Entry[]): number {
  const headBytes = encodeBundleHead(root, subject, plan.length).length;
  return plan.reduce((sum, entry) => sum + encodeEntryHead(entry).length + entry.sizeBytes, headBytes);
}

/** The bundle's bytes. Each piece is read from the database when the one before has been taken. */
export async function* bundleChunks(
  sql: Sql,
  root: X509Certificate,
  subject: Hash,
  plan: readonly Entry[],
): AsyncGenerator<Uint8Array> {
  yield encodeBundleHead(root, subject, plan.length);
  for (const entry of plan) {
    yield encodeEntryHead(entry);
    if (entry.kind === "attachment") yield* attachmentChunks(sql, entry.id, entry.sizeBytes);
    else if (entry.kind === "parameters") yield await requireParameters(sql, entry.id);
    else yield (await requireTransaction(sql, entry.id)).blob;
  }
}

async function requireParameters(sql: Sql, hash: Hash): Promise<Uint8Array> {
  const blob = await findParameters(sql, hash);
  if (blob !== undefined) return blob;
  throw new IndentureError("MISSING_DEPENDENCY", `This node does not hold the parameters ${hash}.`);
}
