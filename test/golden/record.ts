/** `make golden`: builds the corpus from its sources, and writes the golden file with today's verdicts. */

import { writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { brotliCompressSync } from "node:zlib";
import { encodeTransaction } from "../../runtime/ledger/transaction.ts";
import { PROFILE } from "../../runtime/profile/profile.ts";
import { buildAttachments } from "../../sdk/scenario/attachments.ts";
import { networkSigner } from "../../sdk/scenario/derived.ts";
import { loadScenario } from "../../sdk/scenario/file/load.ts";
import { memoryLedgerFor, play } from "../../sdk/scenario/run.ts";
import { releasesPinning } from "../../tools/release-fixtures/checksums.ts";
import { outcome, root, TestNetwork } from "../kit/network.ts";
import { CORPUS } from "./corpus.ts";
import { CORPUS_FILE, replay, VERDICTS_FILE } from "./golden-file.js";
import { ruleCases } from "./rules.ts";

const pinnedBy = releasesPinning(fileURLToPath(VERDICTS_FILE));
if (pinnedBy.length > 0) {
  console.error(
    `The golden file is part of ${pinnedBy.join(" and ")}. A new profile needs a file of its own.`,
  );
  process.exit(2);
}

const SCARCE_GAS = 50_000_000;

const base64 = (bytes) => Buffer.from(bytes).toString("base64");

/** Makes a ledger source note all that it gives out, and returns the notes. */
function tap(source) {
  const notes = { attachments: {}, parameters: {}, states: {} };
  for (const [method, found] of [
    ["attachment", notes.attachments],
    ["parameters", notes.parameters],
  ]) {
    const find = source[method].bind(source);
    source[method] = (hash) => {
      const bytes = find(hash);
      if (bytes) found[hash] = base64(bytes);
      return bytes;
    };
  }
  const states = source.states.bind(source);
  source.states = (refs) =>
    states(refs).map((state, index) => {
      if (state) notes.states[refs[index]] = { blob: base64(state.blob), epoch: state.epoch };
      return state;
    });
  return notes;
}

async function ownLedger() {
  const network = new TestNetwork();
  const notes = tap(network.source);
  const scarce = network.publish({ maxGas: SCARCE_GAS });
  const transactions = [];
  const add = async (name, expected, transaction) => {
    const blob = encodeTransaction(transaction);
    const verdict = await network.verifier.verify(blob);
    if (outcome(verdict) !== expected)
      throw new Error(`"${name}" must be ${expected}: ${JSON.stringify(verdict)}`);
    transactions.push({ name, blob: base64(blob) });
  };
  for (const [expected, contracts] of Object.entries(CORPUS)) {
    for (const [name, code] of Object.entries(contracts)) {
      const parameters = expected === "OUT_OF_GAS" ? scarce : network.parameters;
      const attachments = [await network.install(code)];
      await add(name, expected, network.transaction({ attachments, parameters }));
    }
  }
  for (const [name, expected, content] of await ruleCases(network))
    await add(name, expected, network.transaction(content));
  await network.close();
  return { networkRoot: root.key, excusedKeys: [], ...notes, transactions };
}

async function shippedLedger(project) {
  const scenario = loadScenario(`contracts/${project}/scenario.yaml`);
  const attachments = await buildAttachments(scenario.attachments);
  const ledger = memoryLedgerFor(scenario, attachments);
  const notes = tap(ledger);
  const blobs = [];
  const submit = ledger.submit.bind(ledger);
  ledger.submit = (transaction) => {
    blobs.push(base64(encodeTransaction(transaction)));
    return submit(transaction);
  };
  const results = await play(scenario, attachments, ledger);
  await ledger.close();
  const failed = results.find(({ passed }) => !passed);
  if (failed) throw new Error(`${project} fails its scenario: ${JSON.stringify(failed)}`);
  return {
    networkRoot: networkSigner("root").key,
    excusedKeys: [networkSigner("notary").key],
    ...notes,
    transactions: results.map(({ name }, index) => ({ name: `${project}: ${name}`, blob: blobs[index] })),
  };
}

const ledgers = [await ownLedger(), await shippedLedger("cash"), await shippedLedger("message")];
const [verdicts] = await replay(ledgers, { rounds: 1, reuseInstances: false });
const lines = [{ profile: PROFILE.hash }, ...verdicts].map((line) => `${JSON.stringify(line)}\n`);
writeFileSync(CORPUS_FILE, brotliCompressSync(JSON.stringify(ledgers)));
writeFileSync(VERDICTS_FILE, lines.join(""));
console.log(`Recorded ${verdicts.length} verdicts.`);
