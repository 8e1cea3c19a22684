import { type Command, Option } from "commander";
import { repeated } from "./repeated.ts";

export interface PackingFlags {
  readonly output: string;
  readonly allowType?: string[];
  readonly json?: boolean;
}

/** The options of every command that writes an attachment. */
export function withPackingOptions(command: Command, { needsOutput = true } = {}): Command {
  return command
    .addOption(
      new Option("-o, --output <OUT.zip>", "where to write the attachment").makeOptionMandatory(needsOutput),
    )
    .option(
      "--allow-type <TYPE>",
      "also allow this file type, such as image, where your network does (repeatable)",
      repeated,
    )
    .option("--json", "print the id as JSON");
}
