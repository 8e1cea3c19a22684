import { CommanderError } from "commander";
import { IndentureError, messageOf } from "../runtime/errors.ts";
import { printableLines } from "../sdk/terminal/text.ts";
import { createProgram } from "./program.ts";

const UNUSABLE = 2;

/** Runs one command line, given without the program's name. A failure is printed, and sets the exit code. */
export async function runCommandLine(args: readonly string[]): Promise<void> {
  try {
    await createProgram().parseAsync(args, { from: "user" });
  } catch (error) {
    if (error instanceof IndentureError) {
      report(error.code, error.message);
    } else if (!(error instanceof CommanderError)) {
      report("INTERNAL_ERROR", `${messageOf(error)} (set INDENTURE_DEBUG=1 to see where)`);
      if (process.env.INDENTURE_DEBUG) console.error(error);
    } else if (error.exitCode !== 0) {
      report(
        "USAGE",
        error.code === "commander.help" ? "name a command." : error.message.replace(/^error: /, ""),
      );
    }
  }
}

function report(code: string, message: string): void {
  console.error(printableLines(`error ${code}: ${message}`));
  process.exitCode = UNUSABLE;
}
