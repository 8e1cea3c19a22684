import type { Command } from "commander";
import { printable } from "../terminal.ts";

const TIMEOUT_MS = 3_600_000;

/** `indenture export`. */
export function addExportCommand(program: Command): void {
  program
    .command("export")
    .description("save a transaction, its history, attachments and parameters as an audit bundle")
    .argument("<ID>", "the transaction")
    .requiredOption("--node <URL>", "the node; INDENTURE_USER and INDENTURE_PASSWORD give the login")
    .requiredOption("-o, --output <FILE>", "the file to write")
    .addHelpText(
      "after",
      '\nExample:\n  indenture export "$ID" --node http://127.0.0.1:10003 -o payment.bundle',
    )
    .action(async (text: string, { node, output }: { node: string; output: string }) => {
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
      const sizeBytes = await saveBundle(download(url, options), id, output);
      console.log(printable(`Wrote ${output} (${sizeBytes} bytes). Check it with "indenture verify".`));
    });
}
