import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { completionScript } from "../../cli/completion-script.ts";
import { createProgram } from "../../cli/program.ts";

const program = createProgram();
const treeOf = (command) => [command, ...command.commands.flatMap(treeOf)];

test("every command's help has an example", () => {
  const helpOf = (command) => {
    let text = "";
    command.configureOutput({ writeOut: (part) => (text += part) }).outputHelp();
    return text;
  };
  const lacking = treeOf(program).filter((command) => !/Examples?\b.*:\s.*indenture /.test(helpOf(command)));
  expect(lacking.map((command) => command.name())).toEqual([]);
});

test("every command that ends with a result can print it as JSON", () => {
  const lacking = treeOf(program).filter(
    ({ commands, options }) => commands.length === 0 && !options.some(({ long }) => long === "--json"),
  );
  expect(lacking.map((command) => command.name())).toEqual(["start", "start", "start", "completion"]);
});

test("what a user must fill in is written in capitals", () => {
  const names = treeOf(program).flatMap(({ registeredArguments, options }) => [
    ...registeredArguments.map((argument) => argument.name()),
    ...options.flatMap(({ flags }) => /[<[](.*)[>\]]/.exec(flags)?.[1] ?? []),
  ]);
  expect(names.filter((name) => !/^[A-Z_:]+(\.[a-z]+)?$/.test(name))).toEqual([]);
});

const COMPLETE = {
  bash: (words) =>
    `COMP_WORDS=(${words}); COMP_CWORD=$((\${#COMP_WORDS[@]} - 1)); _indenture; echo "\${COMPREPLY[*]}"`,
  // What zsh's completion system would supply. It matches the prefix itself.
  zsh: (words) =>
    `compadd() { shift; echo \${(M)@:#$current*} }; _files() { echo }; words=(${words}); CURRENT=$#words; _indenture`,
};

test.for(["bash", "zsh"])(
  "%s completes commands, flags and choices, and leaves the rest to files",
  (shell, { skip }) => {
    const cases = {
      boo: "bootstrap",
      "node st": "start",
      "init x --lan": "--language",
      "keygen --scheme p": "p256",
      "build -o c": "",
    };
    const lines = Object.keys(cases).map((typed) => COMPLETE[shell](`indenture ${typed}`));
    const script = ["compdef() { :; }", completionScript(program, shell), ...lines].join("\n");
    try {
      expect(execFileSync(shell, ["-c", script], { encoding: "utf8" }).split("\n").slice(0, -1)).toEqual(
        Object.values(cases),
      );
    } catch (error) {
      skip(error.code === "ENOENT", `NOT TESTED: ${shell} is not installed.`);
      throw error;
    }
  },
);
