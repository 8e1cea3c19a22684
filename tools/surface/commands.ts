/** The command line, as lines to record and as tables to read. */
import type { Argument, Command, Option } from "commander";
import { REQUIRED } from "./changes.ts";

function leavesOf(command: Command, path = command.name()): { path: string; command: Command }[] {
  if (command.commands.length === 0) return [{ path, command }];
  return command.commands.flatMap((each) => leavesOf(each, `${path} ${each.name()}`));
}

/** A line for each command, argument, flag and choice. What a value is called in the help is free to change. */
export function commandLines(program: Command): string[] {
  return leavesOf(program).flatMap(({ path, command }) => [
    path,
    ...command.registeredArguments.flatMap(({ required, variadic, argChoices = [] }, index) =>
      inputLines(`${path} #${index + 1}`, required, [
        variadic ? "values" : "value",
        ...argChoices.map(quote),
      ]),
    ),
    ...command.options.flatMap(({ long, short, mandatory, required, optional, argChoices = [] }) =>
      inputLines(`${path} ${long}`, mandatory, [
        ...(required || optional ? ["value"] : []),
        ...(required ? [] : ["switch"]),
        ...(short === undefined ? [] : [`also ${short}`]),
        ...argChoices.map(quote),
      ]),
    ),
  ]);
}

function quote(choice: string): string {
  return `"${choice}"`;
}

function inputLines(name: string, required: boolean, forms: readonly string[]): string[] {
  return [...forms.map((form) => `${name}: ${form}`), ...(required ? [name + REQUIRED] : [])];
}

/** Markdown: a table for each command at the top, with a row for each of its subcommands, arguments and flags. */
export function commandTables(program: Command): string {
  return program.commands
    .map((top) => {
      const rows = leavesOf(top).flatMap(({ path, command }) => rowsOf(path, command));
      return [`### ${top.name()}`, "", "| Usage | Meaning |", "|---|---|", ...rows].join("\n");
    })
    .join("\n\n");
}

function rowsOf(path: string, command: Command): string[] {
  const nameOf = (argument: Argument): string => argument.name() + (argument.variadic ? "…" : "");
  const flagsOf = ({ flags }: Option): string => flags.replace(/[<>]/g, "");
  const usage = [
    path,
    ...command.registeredArguments.map(nameOf),
    ...command.options.filter(({ mandatory }) => mandatory).map((each) => flagsOf(each).replace(/, \S+/, "")),
  ];
  const row = (code: string, meaning: string): string => `| ${code} | ${meaning.replace(/[|*]/g, "\\$&")} |`;
  return [
    row(`**\`${usage.join(" ")}\`**`, command.description()),
    ...command.registeredArguments.map((each) => row(`\`${nameOf(each)}\``, meaningOf(each))),
    ...command.options.map((each) => row(`\`${flagsOf(each)}\``, meaningOf(each))),
  ];
}

function meaningOf({ description, argChoices, defaultValue }: Argument | Option): string {
  const choices = [description, argChoices?.join(", ")].filter(Boolean).join(": ");
  return defaultValue === undefined ? choices : `${choices} (default: ${defaultValue})`;
}
