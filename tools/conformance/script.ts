/** Reads a script of the specification's test suite, through wabt's `wast2json`. */
import { spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { z } from "zod";

/** A number is its bits in decimal, or a pattern such as `nan:canonical`. A vector is a list of them. */
const VALUE = z.object({ type: z.string(), value: z.unknown().optional() });

const ACTION = z.object({
  type: z.enum(["invoke", "get"]),
  module: z.string().optional(),
  field: z.string(),
  args: z.array(VALUE).default([]),
});

const COMMAND = z.object({
  type: z.string(),
  line: z.number(),
  name: z.string().optional(),
  as: z.string().default(""),
  filename: z.string().default(""),
  module_type: z.enum(["binary", "text"]).default("binary"),
  text: z.string().default(""),
  action: ACTION.optional(),
  expected: z.array(VALUE).default([]),
});

export type Value = z.infer<typeof VALUE>;
export type Action = z.infer<typeof ACTION>;
export type Command = z.infer<typeof COMMAND>;

export type Script =
  { readonly commands: readonly Command[] } | { readonly problem: string; readonly commandCount: number };

/** Proposals change how some modules are encoded, so they are turned on only for a script that needs them. */
const ATTEMPTS = [[], ["--enable-all"], ["--enable-all", "--no-check"]];

export function hasWast2json(): boolean {
  return spawnSync("wast2json", ["--version"]).status === 0;
}

/** `wast2json` takes a quoted module only inside an assertion, so one that stands alone travels in this one. */
const QUOTED_MODULE = "a quoted module that stands alone";

/** Writes the script's modules into `folder`, where its commands name them. */
export function readScript(path: string, folder: string): Script {
  const text = readFileSync(path, "latin1");
  const forms = topLevelForms(text);
  writeFileSync(join(folder, "script.wast"), forms.reduceRight(wrapIfQuoted, text), "latin1");
  let problem = "";
  for (const flags of ATTEMPTS) {
    const { status, stderr } = spawnSync("wast2json", [...flags, "script.wast", "-o", "script.json"], {
      cwd: folder,
      encoding: "utf8",
    });
    if (status === 0) return { commands: readCommands(join(folder, "script.json")) };
    problem = stderr?.split("\n")[0]?.replace("script.wast:", "line ") || "it crashed";
  }
  return { problem, commandCount: forms.length };
}

function readCommands(path: string): Command[] {
  const { commands } = z.object({ commands: z.array(COMMAND) }).parse(JSON.parse(readFileSync(path, "utf8")));
  return commands.map((command) =>
    command.text === QUOTED_MODULE ? { ...command, type: "module" } : command,
  );
}

type Span = readonly [start: number, end: number];

function wrapIfQuoted(text: string, [start, end]: Span): string {
  const form = text.slice(start, end);
  if (!/^\(module\s+quote\b/.test(form)) return text;
  return `${text.slice(0, start)}(assert_malformed ${form} "${QUOTED_MODULE}")${text.slice(end)}`;
}

/** A text whose brackets do not balance is no script in any version, and has none. */
function topLevelForms(text: string): Span[] {
  const token = /\(;|;;.*|"(?:[^"\\]|\\.)*"|[()]/g;
  const commentToken = /\(;|;\)/g;
  const forms: Span[] = [];
  let [start, depth, commentDepth, position] = [0, 0, 0, 0];
  while (depth >= 0) {
    const pattern = commentDepth > 0 ? commentToken : token;
    pattern.lastIndex = position;
    const found = pattern.exec(text)?.[0];
    if (found === undefined) break;
    position = pattern.lastIndex;
    if (found === "(;") commentDepth++;
    else if (found === ";)") commentDepth--;
    else if (found === "(" && depth++ === 0) start = position - 1;
    else if (found === ")" && --depth === 0) forms.push([start, position]);
  }
  return depth === 0 && commentDepth === 0 ? forms : [];
}
