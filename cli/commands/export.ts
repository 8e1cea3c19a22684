import type { Command } from "commander";
import { type JsonFlag, printResult } from "../print.ts";

const TIMEOUT_MS = 3_600_000;

export function addExportCommand(program: Command): void {
  program
    .command("export")
    .description("save a transaction, its history, attachments and parameters as an audit bundle")
    .argument("<ID>", "the transaction")
    .requiredOption("--node <URL>", "the node; INDENTURE_USER and INDENTURE_PASSWORD give the login")
    .requiredOption("-o, --output <FILE>", "the file to write")
    .option("--json", "print JSON")
    .addHelpText(
      "after",
      '\nExample:\n  indenture export "$ID" --node http://127.0.0.1:10003 -o payment.bundle',
    )
    .action(async (text: string, flags: { node: string; output: string } & JsonFlag) => {
      const { node, output } = flags;
      const { parseHash } = await import("../../runtime/crypto/hash.ts");
      const { saveBundle } = await import("../../node/bundles/save.ts");
      const { BUNDLE_LIMITS } = await import("../../node/bundles/format.ts");
      const { download } = await import("../../node/inspect/download.ts");
      const { caFromEnvironment, loginFromEnvironment: login } = await import("../login.ts");
      const id = parseHash(text);
      const url = `${node.replace(/\/$/, "")}/v1/transactions/${id}/bundle`;
      const options = {
        maxBytes: BUNDLE_LIMITS.sizeBytes,
        timeoutMs: TIMEOUT_MS,
        login,
        ca: caFromEnvironment(),
      };
      const size = await saveBundle(download(url, options), id, output);
      printResult(
        flags,
        { id, path: output, size },
        `Wrote ${output} (${size} bytes). Check it with "indenture verify".`,
      );
    });
}
