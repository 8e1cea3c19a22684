import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { createProgram } from "../../cli/program.ts";
import { PAGES, readPage } from "./manual.ts";

const examples = PAGES.flatMap((page) => readPage(page).examples);

function sourcesIn(...folders: string[]) {
  return folders
    .flatMap((folder) => readdirSync(folder, { recursive: true }).map((path) => join(folder, path)))
    .filter((path) => path.endsWith(".ts"))
    .map((path) => readFileSync(path, "utf8"))
    .join("\n");
}

function linksOf(page: string) {
  return [...readPage(page).prose.matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)].map(
    ([, path, anchor]) => ({
      page,
      target: path === "" ? page : join(dirname(page), path),
      anchor,
    }),
  );
}

test("every link leads to a file, and to a heading in it", () => {
  const broken = PAGES.flatMap(linksOf).filter(
    ({ target, anchor }) =>
      !existsSync(target) || (anchor !== "" && !readPage(target).anchors.includes(anchor)),
  );
  expect(broken).toEqual([]);
});

test("the README links to every page", () => {
  const linked = ["README.md", ...linksOf("README.md").map(({ target }) => target)];
  expect(PAGES.filter((page) => !linked.includes(page))).toEqual([]);
});

test("the pages that the source names exist", () => {
  const source = sourcesIn("bench", "cli", "compiler", "node", "runtime", "sdk", "testing", "tools");
  const named = source.match(/\bdocs\/[\w/-]+\.md/g);
  expect(named.filter((page) => !PAGES.includes(page))).toEqual([]);
});

test("a test takes up every section that has code or a file's contents", () => {
  const tests = sourcesIn("test");
  const unclaimed = examples
    .filter(({ language }) => ["ts", "js", "yaml", "json", "sql"].includes(language))
    .filter(({ section }) => !tests.includes(`"${section}"`));
  expect(unclaimed.map(({ section }) => section)).toEqual([]);
});

function withoutActions(command) {
  if (command.commands.length === 0) command.action(() => {});
  command.commands.forEach(withoutActions);
  return command;
}

const commandLines = examples
  .filter(({ language }) => language === "sh")
  .flatMap(({ code }) => code.match(/(?<=^|\| )indenture [^#|<\n]*/gm) ?? []);

test.each(commandLines)("the command line accepts %s", (line) => {
  const [, ...words] = line.match(/"[^"]*"|'[^']*'|\S+/g).map((word) => word.replace(/^["']|["']$/g, ""));
  expect(() => withoutActions(createProgram()).parse(words, { from: "user" })).not.toThrow();
});
