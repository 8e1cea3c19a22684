import { spawn } from "node:child_process";
import { once } from "node:events";
import { expect, onTestFinished, vi } from "vitest";

/** Runs a command in a real terminal, through util-linux's `script`. */
export function inTerminal(words: string[], env) {
  const command = `exec ${words.map((word) => `'${word.replaceAll("'", "'\\''")}'`).join(" ")}`;
  const child = spawn("script", ["-qefc", command, "/dev/null"], {
    env: { ...env, TERM: "xterm", SHELL: "/bin/sh" },
  });
  onTestFinished(() => void child.kill());
  let read = 0;
  const it = {
    output: "",
    exited: once(child, "close").then(([code]) => code),
    /** Types the keys, and waits for each text in turn. */
    async type(keys: string, ...texts: string[]) {
      child.stdin.write(keys);
      for (const text of texts) {
        await vi.waitFor(() => expect(it.output.slice(read)).toContain(text), {
          timeout: 20_000,
          interval: 10,
        });
        read = it.output.indexOf(text, read) + text.length;
      }
    },
  };
  child.stdout.setEncoding("utf8").on("data", (text) => {
    it.output += text;
  });
  return it;
}
