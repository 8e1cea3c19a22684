#!/usr/bin/env node
import { codeOf } from "../runtime/errors.ts";
import { runCommandLine } from "./run.ts";

// A reader such as `head` may close the pipe early. That is no failure of ours.
for (const stream of [process.stdout, process.stderr]) {
  stream.on("error", (error) => {
    if (codeOf(error) !== "EPIPE") throw error;
  });
}

await runCommandLine(process.argv.slice(2));
