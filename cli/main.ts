#!/usr/bin/env node
import { CommanderError } from "commander";
import { codeOf, IndentureError, messageOf } from "../runtime/errors.ts";
import { createProgram } from "./program.ts";
import { printableLines } from "./terminal.ts";

const UNUSABLE = 2;

function report(code: string, message: string): void {
  console.error(printableLines(`error ${code}: ${message}`));
  process.exitCode = UNUSABLE;
}

// A reader such as `head` may close the pipe early. That is no failure of ours.
for (const stream of [process.stdout, process.stderr]) {
  stream.on("error", (error) => {
    if (codeOf(error) !== "EPIPE") throw error;
  });
}

try {
  await createProgram().parseAsync();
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
