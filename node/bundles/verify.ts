/** Checks a bundle with no node and no database. */
import type { X509Certificate } from "node:crypto";
import { blobWeight } from "../../runtime/codec/weight.ts";
import type { Hash } from "../../runtime/crypto/hash.ts";
import { keyFromKeyObject } from "../../runtime/crypto/signatures.ts";
import { IndentureError, itemAt } from "../../runtime/errors.ts";
import type { Transaction } from "../../runtime/ledger/transaction.ts";
import { Verifier } from "../../runtime/pool/verifier.ts";
import { PIECES } from "../history/limits.ts";
import { BundleContents } from "./contents.ts";
import { type Bundle, type BundleBytes, type Entry, openBundle } from "./format.ts";
import { type CodeRun, Tally } from "./tally.ts";

/** Why a bundle is refused. */
export interface BundleFailure {
  /** The one at fault, or the bundle's subject where the fault is in no transaction. */
  readonly transaction: Hash;
  readonly code: string;
  readonly message: string;
}

/** The counts cover the transactions that passed. */
export interface BundleReport {
  readonly valid: boolean;
  readonly subject: Hash;
  /** The SHA-256 of the certificate, and whether the caller supplied it. */
  readonly root: { readonly fingerprint: string; readonly pinned: boolean };
  readonly transactions: number;
  readonly signatures: number;
  readonly gas: number;
  readonly code: readonly CodeRun[];
  readonly failure: BundleFailure | null;
}

/** How to check a bundle. */
export interface BundleOptions {
  /** The root that the caller believes. By default, the bundle's own. */
  readonly root?: X509Certificate;
  readonly onProgress?: (transactions: number, share: number) => void;
}

/** Faults of this machine or this release, which say nothing about the bundle. */
const UNDECIDED = [
  "UNSUPPORTED_VERSION",
  "VERIFIER_FAULT",
  "VERIFIER_BUSY",
  "FILE_UNREADABLE",
  "TOO_MANY_VALUES",
];

/** Throws where the bytes do not start as a bundle does, or where no verdict can be reached. */
export async function verifyBundle(bytes: BundleBytes, options: BundleOptions = {}): Promise<BundleReport> {
  const bundle = openBundle(bytes);
  const { subject } = bundle;
  const root = options.root ?? bundle.root;
  const networkRoot = keyFromKeyObject(root.publicKey);
  const contents = new BundleContents(bytes, networkRoot);
  const tally = new Tally(contents);
  const verifier = new Verifier({ source: contents, networkRoot });
  let failure: BundleFailure | null = null;
  let at: Pick<Entry, "kind" | "id"> | undefined;
  let run: { transaction: Transaction; blob: Uint8Array }[] = [];
  let runStart = 0;
  let runWeight = 0;

  const verifyRun = async (end: number): Promise<void> => {
    const verdicts = await verifier.verifyAll(
      run.map(({ blob }) => blob),
      { maxStatesWeight: contents.decoding.limit },
    );
    for (const [index, verdict] of verdicts.entries()) {
      const { transaction } = itemAt(run, index);
      at = { kind: "transaction", id: transaction.id };
      if (verdict.verdict !== "valid") throw new IndentureError(verdict.code, verdict.message);
      tally.add(transaction, verdict.gas);
    }
    [run, runStart, runWeight] = [[], end, 0];
    options.onProgress?.(tally.transactions, end / bytes.sizeBytes);
  };

  try {
    checkRoot(bundle, root);
    let last: Hash | undefined;
    for (const entry of bundle.entries()) {
      at = entry;
      const added = contents.add(entry);
      if (added) run.push(added);
      runWeight += added ? blobWeight(added.blob) : 0;
      last = added?.transaction.id;
      const end = entry.offset + entry.sizeBytes;
      if (
        run.length >= PIECES.runTransactions ||
        end - runStart >= PIECES.runBytes ||
        runWeight >= PIECES.runWeight
      )
        await verifyRun(end);
      at = undefined;
    }
    if (last !== subject) throw new IndentureError("BUNDLE_INCOMPLETE", "The bundle does not end with it.");
    if (run.length > 0) await verifyRun(bytes.sizeBytes);
  } catch (error) {
    if (!(error instanceof IndentureError) || UNDECIDED.includes(error.code)) throw error;
    const where = at === undefined || at.kind === "transaction" ? "" : `In ${at.kind} ${at.id}: `;
    const transaction = at?.kind === "transaction" ? at.id : subject;
    failure = { transaction, code: error.code, message: where + error.message };
  } finally {
    await verifier.close();
  }
  const { transactions, signatures, gas, code } = tally;
  const shownRoot = { fingerprint: root.fingerprint256, pinned: options.root !== undefined };
  return { valid: failure === null, subject, root: shownRoot, transactions, signatures, gas, code, failure };
}

function checkRoot({ root: own }: Bundle, believed: X509Certificate): void {
  if (!own.verify(own.publicKey))
    throw new IndentureError(
      "BUNDLE_TAMPERED",
      "The bundle's root certificate is not signed by its own key.",
    );
  if (!own.publicKey.equals(believed.publicKey))
    throw new IndentureError(
      "WRONG_ROOT",
      `The bundle is from another network, whose root is ${own.fingerprint256}.`,
    );
}
