import { IndentureError } from "../../runtime/errors.ts";
import { type ExitCode, MAX_LINE_CHARACTERS, type Shell } from "./shell.ts";

/** Runs lines in order. It stops at the first that fails, since the next may rely on it. */
export async function runScript(
  shell: Shell,
  lines: AsyncIterable<string> | readonly string[],
): Promise<ExitCode> {
  const stopping = new AbortController();
  const stop = (): void => stopping.abort();
  // A reader such as `head` has had enough of a feed.
  process.stdout.on("error", stop);
  let number = 0;
  for await (const line of lines) {
    number++;
    process.once("SIGINT", stop);
    const code = await shell.execute(line, stopping.signal);
    process.off("SIGINT", stop);
    if (code !== 0 && !Array.isArray(lines)) shell.screen.note(`Stopped at line ${number}.`);
    if (code !== 0 || shell.ended || stopping.signal.aborted) return code;
  }
  return 0;
}

/** The lines of a stream, each as soon as it is whole. Throws `FILE_ENCODING` unless it is UTF-8. */
export async function* linesIn(input: AsyncIterable<Buffer>): AsyncGenerator<string, void> {
  const decoder = new TextDecoder();
  let unfinished = "";
  for await (const chunk of input) {
    const lines = (unfinished + decoder.decode(chunk, { stream: true })).split(/\r\n?|\n/);
    unfinished = lines.pop() ?? "";
    for (const line of lines) yield checked(line);
    if (unfinished.length > MAX_LINE_CHARACTERS) break;
  }
  yield checked(unfinished + decoder.decode());
}

function checked(line: string): string {
  if (!line.includes("\0") && !line.includes("\ufffd")) return line;
  throw new IndentureError("FILE_ENCODING", "Standard input is not UTF-8. Save the script as UTF-8.");
}
