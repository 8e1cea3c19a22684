import { type Command, Option } from "commander";
import { IndentureError } from "../../runtime/errors.ts";
import { type PackingFlags, withPackingOptions } from "./packing-options.ts";

interface Flags extends Partial<PackingFlags> {
  readonly watch?: boolean;
  readonly verify?: string;
  readonly component?: boolean;
}

export function addBuildCommand(program: Command): void {
  withPackingOptions(program.command("build"), { needsOutput: false })
    .description("compile a project into an attachment")
    .argument("<DIR>", "the folder that holds indenture.yaml")
    .option("--watch", "build again after each change, and keep generated.ts current")
    .option("--component", "write the code as a WebAssembly component, and no attachment")
    .addOption(
      new Option(
        "--verify <ZIP>",
        "write nothing; exit with 1 unless ZIP holds what the source gives",
      ).conflicts(["output", "watch", "component"]),
    )
    .addHelpText(
      "after",
      "\nExamples:\n  indenture build ./iou -o iou.zip\n  indenture build ./iou --verify iou.zip",
    )
    .action(async (folder: string, { output, verify, watch, ...flags }: Flags) => {
      const { buildOnce, buildOnChange, verifyBuild } = await import("../build-modes.ts");
      if (verify !== undefined) process.exitCode = (await verifyBuild(folder, verify, flags)) ? 0 : 1;
      else if (output !== undefined) await (watch ? buildOnChange : buildOnce)(folder, { ...flags, output });
      else throw new IndentureError("USAGE", "give -o, --output <OUT.zip>, or --verify <ZIP>.");
    });
}
