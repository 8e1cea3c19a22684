/** Profile 1's golden file, and its replay. Plain JavaScript on the built package, so that any Node runs it. */
import { readFileSync } from "node:fs";
import { brotliDecompressSync } from "node:zlib";
import { Verifier } from "../../dist/runtime/index.js";

/** JSON under Brotli: a list of ledgers, each with its attachments, parameters, states and transactions. */
export const CORPUS_FILE = new URL("profile-1.bin", import.meta.url);
/** The profile's hash, and then one line for each transaction. */
export const VERDICTS_FILE = new URL("profile-1.jsonl", import.meta.url);

export const readCorpus = () => JSON.parse(brotliDecompressSync(readFileSync(CORPUS_FILE)));

export function readVerdicts() {
  const lines = readFileSync(VERDICTS_FILE, "utf8").trimEnd().split("\n");
  const [{ profile }, ...golden] = lines.map((line) => JSON.parse(line));
  return { profile, golden };
}

const bytes = (base64) => base64 && Buffer.from(base64, "base64");

/** Gives the verdicts of each round. All rounds share one thread, so the later ones meet warm caches. */
export async function replay(ledgers, { rounds, reuseInstances, origin }) {
  const results = Array.from({ length: rounds }, () => []);
  for (const { networkRoot, excusedKeys, attachments, parameters, states, transactions } of ledgers) {
    const source = {
      attachment: (id) => bytes(attachments[id]),
      parameters: (hash) => bytes(parameters[hash]),
      states: (refs) => refs.map((ref) => states[ref] && { ...states[ref], blob: bytes(states[ref].blob) }),
    };
    const verifier = new Verifier({ source, networkRoot, workers: 1, reuseInstances });
    for (const verdicts of results) {
      for (const { name, blob } of transactions)
        verdicts.push({ name, ...(await verifier.verify(bytes(blob), { excusedKeys, origin })) });
    }
    await verifier.close();
  }
  return results;
}
