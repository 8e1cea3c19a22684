import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, vi } from "vitest";
import { freeAddress } from "../../testing/loopback-nodes.ts";
import { edit, MAIN, runCommand } from "../cli/indenture.ts";
import { readPage } from "./manual.ts";

const LOOPBACK = /127\.0\.0\.1:\d+/g;
const SHOWS_A_FAILURE = /^Saved as|1 failed|^status: failed/m;

/** A reader who types a page's commands and makes its edits. The page's ports are swapped for free ones. */
export class Reader {
  cwd: string;
  env = {};
  ran: string[] = [];
  #addresses = new Map();

  constructor(folder: string) {
    this.cwd = folder;
  }

  async follow(page: string) {
    for (const { language, code } of readPage(page).examples) {
      if (language === "diff") this.#apply(code);
      if (language !== "console") continue;
      for (const [, line, shown] of code.matchAll(/^\$ (.*)\n((?:[^$\n].*\n)*)/gm))
        await this.#type(line, shown);
    }
  }

  #apply(diff: string) {
    const [header, ...lines] = diff.trimEnd().split("\n");
    const without = (mark: string) =>
      lines.flatMap((line) => (line.startsWith(mark) ? [] : [line.slice(1)])).join("\n");
    edit(join(this.cwd, header.replace("--- ", "")), without("+"), without("-"));
  }

  async #type(line: string, shown: string) {
    const words = this.#readdressed(line).match(/'[^']*'|\S+/g);
    const [program, ...args] = words.map((word) => word.replaceAll("'", ""));
    const parts = shown.split("…").map((part) => part.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&"));
    const output = new RegExp(parts.join(".*"), "s");
    this.ran.push(args[0]);
    if (program === "cd") this.cwd = join(this.cwd, args[0]);
    else if (program === "export") this.env = Object.fromEntries(args.map((pair) => pair.split("=")));
    else if (args[0] === "network") await this.#leaveRunning(args, output);
    else {
      if (args[0] === "bootstrap") await this.#takeFreePorts(join(this.cwd, args[1]));
      const { status, stdout, stderr } = await runCommand({ cwd: this.cwd, env: this.env }, ...args);
      expect(status, stdout + stderr).toBe(SHOWS_A_FAILURE.test(shown) ? 1 : 0);
      expect(stdout).toMatch(output);
    }
  }

  async #leaveRunning(args: string[], output: RegExp) {
    const child = spawn(process.execPath, [MAIN, ...args], { cwd: this.cwd });
    const ended = once(child, "close");
    onTestFinished(async () => {
      child.kill("SIGINT");
      await ended;
    });
    let printed = "";
    const keep = (chunk) => {
      printed += chunk;
    };
    for (const stream of [child.stdout, child.stderr]) stream.on("data", keep);
    await Promise.race([ended, vi.waitUntil(() => output.test(printed), { timeout: 100_000 })]);
    expect(printed).toMatch(output);
  }

  async #takeFreePorts(folder: string) {
    for (const path of readdirSync(folder).map((name) => join(folder, name))) {
      const text = readFileSync(path, "utf8");
      for (const address of text.match(LOOPBACK)) this.#addresses.set(address, await freeAddress());
      writeFileSync(path, this.#readdressed(text));
    }
  }

  #readdressed(text: string) {
    return text.replace(LOOPBACK, (address) => this.#addresses.get(address));
  }
}
