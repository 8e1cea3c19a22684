/** What `indenture verify` reads from its options and prints. */
import { X509Certificate } from "node:crypto";
import type { BundleReport } from "../node/bundles/verify.ts";
import { shortKey } from "../runtime/crypto/keys.ts";
import { printable, table } from "../sdk/terminal/text.ts";
import { readCertificates } from "./login.ts";

/** Throws `CERTIFICATE_INVALID`. */
export function readRootFile(path: string): X509Certificate {
  return new X509Certificate(readCertificates(path, "--root"));
}

/** Prints a line on standard error for each twentieth of the file. */
export function progressPrinter(): (transactions: number, share: number) => void {
  let shown = -1;
  return (transactions, share) => {
    const step = Math.floor(share * 20);
    if (step > shown)
      console.error(`${Math.floor(share * 100)}% read, transactions verified: ${transactions}`);
    shown = step;
  };
}

/** The report for people. */
export function describeBundle({ subject, root, failure, ...counts }: BundleReport): string {
  if (failure !== null)
    return printable(`invalid ${failure.code}: transaction ${failure.transaction}: ${failure.message}`);
  const facts = table([
    ["Transactions", String(counts.transactions)],
    ["Signatures", String(counts.signatures)],
    ["Gas", String(counts.gas)],
    ["Root SHA-256", root.fingerprint],
  ]);
  const code = counts.code.map(({ contract, attachment, version, signers, transactions }) => [
    contract,
    attachment,
    String(version),
    String(transactions),
    signers.map(shortKey).join(", ") || "nobody",
  ]);
  return [
    `valid: transaction ${subject} and its history. No state is spent twice within the bundle.`,
    facts,
    table([["Contract", "Code", "Version", "Transactions", "Signed by"], ...code], [2, 3]),
    root.pinned
      ? "The bundle's root is the one given with --root."
      : "Without --root, the bundle vouches only for itself: anybody can make a root. Get the network's from a source that you trust.",
  ].join("\n\n");
}
