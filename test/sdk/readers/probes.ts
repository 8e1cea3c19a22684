import { join } from "node:path";
import { buildAttachments } from "../../../sdk/scenario/attachments.ts";
import { Composer } from "../../../sdk/scenario/composer.ts";
import { partySigner } from "../../../sdk/scenario/derived.ts";
import { MemoryLedger } from "../../../sdk/scenario/ledger/memory-ledger.ts";

/** Builds both probes. `read` has one of them read a file on disk, and gives what it logged or why it refused. */
export async function startProbes() {
  const ledger = new MemoryLedger();
  const alice = partySigner("alice").key;
  const code = await buildAttachments(
    new Map(
      ["assembly", "contract"].map((name) => [
        name,
        { kind: "project", folder: join(import.meta.dirname, name) },
      ]),
    ),
  );
  for (const { zip } of code.values()) await ledger.upload(zip);
  let count = 0;

  async function read(library, name, diskPath, data = {}) {
    const file = await buildAttachments(
      new Map([["file", { kind: "files", files: [{ path: "f", diskPath }] }]]),
    );
    await ledger.upload(file.get("file").zip);
    const contract = "test.Probe";
    const transaction = new Composer(["alice"], new Map([...code, ...file]), ledger.network).compose({
      name: `${count++}`,
      inputs: [],
      references: [],
      outputs: [{ contract, type: "", data: null, participants: [alice], files: {}, encumbrance: null }],
      commands: [{ contract, name, data, signers: [alice] }],
      attachments: [library, "file"],
      timeWindow: null,
    });
    const { verdict, logs, message, gas } = await ledger.submit(transaction);
    const answer = verdict === "valid" ? logs[0].slice(`${contract}: `.length) : `refused: ${message}`;
    return { answer, gas };
  }

  return { read, close: () => ledger.close() };
}
