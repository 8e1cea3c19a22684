import { createInterface } from "node:readline/promises";
import { messageOf } from "../../runtime/errors.ts";
import { printable } from "../terminal/text.ts";
import { addToHistory, HISTORY_LINES, readHistory } from "./history.ts";
import type { Shell } from "./shell.ts";

/** Reads lines from a terminal until `exit` or Ctrl-D. Ctrl-C stops a command, or clears the line. */
export async function runPrompt(shell: Shell, name: string, historyPath: string): Promise<void> {
  const { screen } = shell;
  let saving = true;
  const withHistory = <T>(work: () => T): T | undefined => {
    try {
      return saving ? work() : undefined;
    } catch (error) {
      saving = false;
      screen.note(`History is not saved: ${messageOf(error)}`);
      return undefined;
    }
  };
  const terminal = createInterface({
    input: process.stdin,
    output: process.stdout.isTTY ? process.stdout : process.stderr,
    prompt: `${printable(name)}> `,
    completer: (line: string) => shell.complete(line),
    history: withHistory(() =>
      readHistory(historyPath)
        .map((line) => printable(line))
        .reverse(),
    ),
    historySize: HISTORY_LINES,
  });
  let running: AbortController | undefined;
  let open = true;
  terminal.on("close", () => {
    open = false;
  });
  terminal.on("SIGINT", () => {
    // A second Ctrl-C ends a command that does not heed the first, and the shell with it.
    if (running?.signal.aborted) process.kill(process.pid, "SIGINT");
    if (running) return running.abort();
    terminal.write(null, { ctrl: true, name: "e" });
    terminal.write(null, { ctrl: true, name: "u" });
  });
  screen.note('Type "help" for the commands. Tab completes, and Ctrl-D leaves.');
  terminal.prompt();
  for await (const line of terminal) {
    withHistory(() => addToHistory(historyPath, line));
    running = new AbortController();
    await shell.execute(line, running.signal);
    running = undefined;
    if (shell.ended) break;
    if (open) terminal.prompt(true);
  }
  terminal.close();
  if (!shell.ended) screen.note("");
}
