import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Command, Option } from "commander";
import { describe, expect, test } from "vitest";
import { z } from "zod";
import { commandLines } from "../../tools/surface/commands.ts";
import { reportExports } from "../../tools/surface/exports.ts";
import { schemaLines } from "../../tools/surface/json-schema.ts";
import { check, record, recordOf } from "../../tools/surface/records.ts";
import { environmentVariables, errorCodes } from "../../tools/surface/source-names.ts";
import { scratchFolders } from "../kit/scratch.ts";

const scratch = scratchFolders();
const BREAKS = /released names may not go/;
const ADDS = /Run "make surface"/;

/** What the check says of a file that was recorded as `before`. */
function verdict(before: string, after: string, file = "names.txt") {
  return check(scratch({ [file]: before }), new Map([[file, after]])).join();
}

const lineVerdict = (before, after) => verdict(recordOf(before), recordOf(after));

describe("recording", () => {
  const names = (...lines) => new Map([["names.txt", recordOf(lines)]]);

  test("an addition fails the check until it is recorded", () => {
    const folder = scratch({ "names.txt": "A\r\n" });
    expect(check(folder, names("A"))).toEqual([]);
    expect(check(folder, names("A", "B")).join()).toMatch(ADDS);
    expect(record(folder, names("A", "B"))).toEqual([]);
    expect(check(folder, names("B", "A"))).toEqual([]);
  });

  test("a removal is named, and is recorded only with the override", () => {
    const folder = scratch({ "names.txt": "A\nB\n" });
    expect(check(folder, names("A", "C")).join()).toMatch(/released names may not go.*\n {2}- B$/);
    expect(record(folder, names("A", "C")).join()).toMatch(BREAKS);
    expect(readFileSync(join(folder, "names.txt"), "utf8")).toBe("A\nB\n");
    expect(record(folder, names("A", "C"), { allowRemovals: true })).toEqual([]);
    expect(check(folder, names("A", "C"))).toEqual([]);
  });

  test.for(["errors", "environment", "tables", "metrics", "commands", "user-files", "exports/client"])(
    "api/%s.txt cannot lose a line",
    (name) => {
      const text = readFileSync(`api/${name}.txt`, "utf8");
      expect(verdict(text, text.slice(text.indexOf("\n") + 1))).toMatch(BREAKS);
    },
  );
});

describe("exports", () => {
  const RELEASED = `
    interface Base { readonly id: string }
    /** Doc. */ export interface Run extends Base { status: Status; error?: { code: string } }
    /** Doc. */ export type Status = "running" | "failed";
    /** Doc. */ export declare function start(name: string, { wait }?: { wait?: boolean }): Run;
    /** Doc. */ export declare class Node { static open(): Node; private secret; stop(): void }
    /** Doc. */ export declare const LIMIT: number;`;
  const CHANGES = {
    "an export goes": [BREAKS, "export declare const LIMIT: number;", ""],
    "a method goes": [BREAKS, "stop(): void", ""],
    "a method is no longer static": [BREAKS, "static ", ""],
    "an inherited member goes": [BREAKS, "readonly id: string", ""],
    "a nested member goes": [BREAKS, "code: string", ""],
    "a choice goes": [BREAKS, '"running" | "failed"', '"running" | "parked"'],
    "a parameter changes its type": [BREAKS, "name: string", "name: number"],
    "an option becomes required": [BREAKS, "wait?: boolean", "wait: boolean"],
    "a choice is added": [ADDS, '"failed"', '"failed" | "parked"'],
    "an option is added": [ADDS, "{ wait }?: {", "{ wait, force }?: { force?: boolean;"],
    "only private parts and comments change": [/^$/, /secret|Base|Doc/g, "$&2"],
  };
  const modules = {
    released: RELEASED,
    ...Object.fromEntries(
      Object.values(CHANGES).map(([, from, to], index) => [index, RELEASED.replace(from, to)]),
    ),
    faulty: `
      import type { Pool } from "pg";
      import type { Part } from "./part.js";
      export declare function open(pool: Pool): Part;`,
  };
  let report;
  const reported = () => {
    report ??= reportExports(
      scratch({
        ...Object.fromEntries(
          Object.entries(modules).map(([name, text]) => [`${name}.d.ts`, `${text}\nexport {};`]),
        ),
        "part.d.ts": "export interface Part {}",
        "node_modules/pg/index.d.ts": "export interface Pool {}",
        "package.json": JSON.stringify({
          exports: Object.fromEntries(Object.keys(modules).map((name) => [`./${name}`, `./${name}.js`])),
        }),
      }),
    );
    return report;
  };

  test.for(Object.keys(CHANGES).map((name, index) => [name, index]))("%s", ([name, index]) => {
    const { subpaths } = reported();
    expect(modules[index]).not.toBe(RELEASED);
    expect(lineVerdict(subpaths.get("released"), subpaths.get(`${index}`))).toMatch(CHANGES[name][0]);
  });

  test("an export needs a comment, and may show neither a library nor a type that cannot be imported", () => {
    expect(reported().faults).toEqual([
      "indenture/faulty: open has no doc comment (faulty.d.ts).",
      "indenture/faulty: open shows a type of pg.",
      "indenture/faulty: open names Part, which no subpath exports (part.d.ts).",
    ]);
  });
});

describe("commands", () => {
  const lines = ({
    name = "build",
    argument = "[DIR]",
    flags = "-o, --out <F>",
    choices = ["a", "b"],
    more = (_) => {},
  }) => {
    const program = new Command("tool");
    more(program.command(name).argument(argument).addOption(new Option(flags).choices(choices)));
    return commandLines(program);
  };

  test.for([
    ["a command goes", { name: "make" }, BREAKS],
    ["a flag goes", { flags: "-o, --output <F>" }, BREAKS],
    ["a short flag goes", { flags: "--out <F>" }, BREAKS],
    ["a choice goes", { choices: ["a"] }, BREAKS],
    ["an argument becomes required", { argument: "<DIR>" }, BREAKS],
    ["a required flag is added", { more: (build) => build.requiredOption("--key <K>") }, BREAKS],
    ["an optional flag is added", { more: (build) => build.option("--key <K>") }, ADDS],
    ["a new command requires an argument", { more: (build) => build.parent.command("sign <ZIP>") }, ADDS],
  ])("%s", ([, change, expected]) => {
    expect(lineVerdict(lines({}), lines(change))).toMatch(expected);
  });
});

describe("the keys of users' files", () => {
  const user = z.object({ name: z.string(), role: z.enum(["admin", "reader"]).optional() });
  const lines = (each) =>
    schemaLines(z.toJSONSchema(z.object({ users: z.array(each) }), { io: "input" }), "node", "input");

  test.for([
    ["a key goes", user.omit({ role: true }), BREAKS],
    ["a word goes", user.extend({ role: z.literal("admin").optional() }), BREAKS],
    ["a type changes", user.extend({ name: z.number() }), BREAKS],
    ["a key becomes required", user.required(), BREAKS],
    ["a key becomes optional", user.partial(), ADDS],
    [
      "a new optional map has a required key",
      user.extend({ tls: z.object({ key: z.string() }).optional() }),
      ADDS,
    ],
    ["another form is allowed", z.union([user, z.object({ token: z.string() })]), ADDS],
  ])("%s", ([, changed, expected]) => {
    expect(lineVerdict(lines(user), lines(changed))).toMatch(expected);
  });
});

describe("the OpenAPI document", () => {
  const text = readFileSync("api/openapi.json", "utf8");
  const schemaOf = (holder) => holder.content["application/json"].schema;
  const flows = (paths) => paths["/v1/flows"];
  const request = (paths) => schemaOf(flows(paths).post.requestBody);
  const answer = (paths) => schemaOf(flows(paths).post.responses[200]);

  test.for([
    ["a route goes", (paths) => delete paths["/v1/health"], BREAKS],
    ["a method goes", (paths) => delete flows(paths).get, BREAKS],
    ["a parameter goes", (paths) => flows(paths).get.parameters.pop(), BREAKS],
    ["a request's field goes", (paths) => delete request(paths).properties.clientId, BREAKS],
    ["an answer's field goes", (paths) => delete answer(paths).properties.result, BREAKS],
    ["an answer's field becomes optional", (paths) => answer(paths).required.pop(), BREAKS],
    ["an enum's value goes", (paths) => answer(paths).properties.status.enum.pop(), BREAKS],
    ["a field becomes required", (paths) => request(paths).required.push("clientId"), BREAKS],
    [
      "a required parameter is added",
      (paths) => flows(paths).get.parameters.push({ name: "x", in: "query", required: true }),
      BREAKS,
    ],
    [
      "an optional parameter is added",
      (paths) => flows(paths).get.parameters.push({ name: "x", in: "query" }),
      ADDS,
    ],
    [
      "a route with required fields is added",
      (paths) => Object.assign(paths, { "/v1/flow": flows(paths) }),
      ADDS,
    ],
    ["a summary changes", (paths) => Object.assign(flows(paths).get, { summary: "Other words" }), ADDS],
  ])("%s", ([, change, expected]) => {
    const document = JSON.parse(text);
    change(document.paths);
    expect(verdict(text, JSON.stringify(document), "openapi.json")).toMatch(expected);
  });
});

describe("codes and variables", () => {
  const firstCells = (page) =>
    readFileSync(`docs/reference/${page}.md`, "utf8")
      .match(/^\| `.*?` \|/gm)
      .join();
  const recorded = (name) => readFileSync(`api/${name}.txt`, "utf8").trim().split(/\r?\n/).sort();

  test("they are told from the names of other programs", () => {
    const source = `new IndentureError(\n"USAGE"); fail("KEY_TAKEN", "GET", "ENOENT", "ERR_X_Y", code === "NOT_OURS"); env.INDENTURE_CA; "INDENTURE_USER"`;
    expect(errorCodes(source)).toEqual(["KEY_TAKEN", "USAGE"]);
    expect(environmentVariables(source)).toEqual(["INDENTURE_CA", "INDENTURE_USER"]);
  });

  // The lint step holds these records to the source.
  test("the reference explains each code once, and no other", () => {
    const errors = firstCells("errors").match(/[A-Z_]+/g);
    const troubles = readFileSync("docs/operating/node.md", "utf8")
      .match(/(?<=^\| `)[A-Z_]+(?=` \| (Yes )?\|)/gm)
      .filter((code) => !errors.includes(code));
    const flaws = readFileSync("docs/apps/coins-and-keys.md", "utf8")
      .match(/(?<=^\| `)[A-Z_]+(?=` \|)/gm)
      .filter((code) => !errors.includes(code));
    expect([...errors, ...troubles, ...flaws].sort()).toEqual(recorded("errors"));
  });

  test("the reference explains each variable once, and no other", () => {
    expect(
      firstCells("commands")
        .match(/INDENTURE_\w+/g)
        .sort(),
    ).toEqual(recorded("environment"));
  });
});
