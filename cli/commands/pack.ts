import { basename, resolve } from "node:path";
import { type Command, InvalidArgumentError } from "commander";
import { IndentureError } from "../../runtime/errors.ts";
import { type PackingFlags, withPackingOptions } from "./packing-options.ts";

interface PackFlags extends PackingFlags {
  readonly name?: string;
  readonly dataVersion?: number;
}

export function addPackCommand(program: Command): void {
  withPackingOptions(program.command("pack"))
    .description("make a data attachment")
    .argument(
      "<FILE_OR_DIR...>",
      "a file is packed under its name; a folder's files, under their paths in it",
    )
    .option("--name <NAME>", "a name for the data")
    .option("--data-version <N>", "its version, which constraints compare with minVersion", parseVersion)
    .addHelpText(
      "after",
      "\nExample:\n  indenture pack holidays.csv --name calendar --data-version 2 -o calendar.zip",
    )
    .action(async (inputs: string[], flags: PackFlags) => {
      if (inputs.some((input) => resolve(input) === resolve(flags.output))) {
        throw new IndentureError("USAGE", `${flags.output} is both an input and the output.`);
      }
      const { packFiles } = await import("../../compiler/pack.ts");
      const { isFolder, readDataFiles } = await import("../../compiler/project/data-files.ts");
      const { saveAttachment } = await import("../save-attachment.ts");
      const sources = inputs.map((diskPath) => ({
        diskPath,
        path: isFolder(diskPath) ? "" : basename(diskPath),
      }));
      const options = { name: flags.name, version: flags.dataVersion, allowTypes: flags.allowType };
      saveAttachment(await packFiles(readDataFiles(sources, flags.output), options), flags);
    });
}

function parseVersion(text: string): number {
  if (/^[1-9]\d*$/.test(text)) return Number(text);
  throw new InvalidArgumentError("Expected a whole number from 1.");
}
