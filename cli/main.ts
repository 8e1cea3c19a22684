#!/usr/bin/env node
import { codeOf } from "../runtime/errors.ts";
import { runCommandLine } from "./run.ts";

let hasLostOutput = false;

// Neither stream may end a running node, as they would on a full disk. Lost output still fails the command.
process.stderr.on("error", () => {});
process.stdout.on("error", (error) => {
  // A reader such as `head` may close the pipe early. That is no failure of ours.
  if (codeOf(error) === "EPIPE" || hasLostOutput) return;
  hasLostOutput = true;
  console.error(`The output cannot be written: ${error.message}`);
});
process.on("exit", () => {
  if (hasLostOutput) process.exitCode ||= 1;
});

await runCommandLine(process.argv.slice(2));
