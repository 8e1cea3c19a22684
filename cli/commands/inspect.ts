import { type Command, Option } from "commander";
import type { InspectOptions } from "../../node/inspect/inspect.ts";

const MAX_INPUT_BYTES = 128 * 1024 * 1024;
const TIMEOUT_MS = 30_000;

interface InspectFlags extends InspectOptions {
  readonly format: "yaml" | "json";
  readonly json?: boolean;
}

export function addInspectCommand(program: Command): void {
  program
    .command("inspect")
    .description("show what a blob or an attachment holds")
    .argument("<FILE_OR_URL>", "binary, hexadecimal or base64; - is standard input")
    .addOption(new Option("--format <FORMAT>", "how to print").choices(["yaml", "json"]).default("yaml"))
    .addOption(new Option("--json", "the same as --format json").conflicts("format"))
    .option("--schema", "show types in the place of values")
    .option("--full-parties", "show keys whole")
    .addHelpText("after", "\nExample:\n  indenture inspect my-node/network-parameters --full-parties")
    .action(async (source: string, flags: InspectFlags) => {
      const { inspect } = await import("../../node/inspect/inspect.ts");
      const { formatData } = await import("../../sdk/terminal/data.ts");
      const name = source === "-" ? "Standard input" : source;
      console.log(
        formatData(inspect(await read(source, name), name, flags), flags.json ? "json" : flags.format),
      );
    });
}

async function read(source: string, name: string): Promise<Uint8Array> {
  if (source !== "-" && !/^[a-z]+:\/\//i.test(source))
    return (await import("../../runtime/documents/text.ts")).readUserFile(source, MAX_INPUT_BYTES);
  const { download, joined, limited } = await import("../../node/inspect/download.ts");
  if (source === "-") return joined(limited(process.stdin, MAX_INPUT_BYTES, name));
  const { caFromEnvironment, loginFromEnvironment: login } = await import("../login.ts");
  return joined(
    download(source, { maxBytes: MAX_INPUT_BYTES, timeoutMs: TIMEOUT_MS, login, ca: caFromEnvironment() }),
  );
}
