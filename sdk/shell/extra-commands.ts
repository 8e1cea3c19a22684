import { readdirSync } from "node:fs";
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { codeOf, IndentureError, messageOf } from "../../runtime/errors.ts";
import { readArguments } from "./arguments.ts";
import type { Command } from "./command.ts";

/** A command for each `NAME.mjs` or `NAME.js` in a folder. A file is loaded only when its command runs. */
export function extraCommands(folder: string, { optional }: { optional: boolean }): [string, Command][] {
  let files: string[];
  try {
    files = readdirSync(folder).sort();
  } catch (error) {
    if (optional && codeOf(error) === "ENOENT") return [];
    throw new IndentureError("FILE_UNREADABLE", `The folder ${folder} cannot be read: ${messageOf(error)}.`);
  }
  return files.flatMap((file): [string, Command][] => {
    const name = /^([A-Za-z][\w-]*)\.m?js$/.exec(file)?.[1];
    return name === undefined ? [] : [[name, commandIn(resolve(folder, file), name)]];
  });
}

function commandIn(path: string, name: string): Command {
  return {
    usage: [[name, `From ${path}`]],
    async run(text, { node, screen, signal, fail }) {
      try {
        const { default: run }: { default?: unknown } = await import(pathToFileURL(path).href);
        if (typeof run !== "function") throw new Error("its default export must be a function");
        const args = (): unknown => readArguments(name, text, {});
        const print = (value: unknown): void => screen.value(value);
        const answer: unknown = await run({ node, text, args, print, signal, fail });
        if (answer !== undefined) print(answer);
      } catch (error) {
        if (error instanceof IndentureError) throw error;
        throw new IndentureError("COMMAND_FAILED", `${path}: ${messageOf(error)}`);
      }
    },
  };
}
