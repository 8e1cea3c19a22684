import type { Command } from "commander";
import { printJson } from "../print.ts";

const REFUSED = 1;

export function addVerifyCommand(program: Command): void {
  program
    .command("verify")
    .description("check an audit bundle, with no node")
    .argument("<BUNDLE>", 'a file from "indenture export"')
    .option("--root <ROOT.pem>", "the network root's certificate, from a source that you trust")
    .option("--json", "print JSON")
    .addHelpText("after", "\nExample:\n  indenture verify payment.bundle --root network-root.pem")
    .action(async (path: string, flags: { root?: string; json?: boolean }) => {
      const { withBundleFile } = await import("../../node/bundles/bundle-file.ts");
      const { verifyBundle } = await import("../../node/bundles/verify.ts");
      const { describeBundle, progressPrinter, readRootFile } = await import("../bundle-report.ts");
      const root = flags.root === undefined ? undefined : readRootFile(flags.root);
      const report = await withBundleFile(path, (bytes) =>
        verifyBundle(bytes, { root, onProgress: progressPrinter() }),
      );
      if (flags.json) printJson(report);
      else console.log(describeBundle(report));
      if (!report.valid) process.exitCode = REFUSED;
    });
}
