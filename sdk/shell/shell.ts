import { IndentureError, messageOf, quoted } from "../../runtime/errors.ts";
import type { Client } from "../client/index.ts";
import { printable, table } from "../terminal/text.ts";
import type { Command, Context } from "./command.ts";
import { dashboardCommand } from "./dashboard.ts";
import { flowCommand } from "./flow-command.ts";
import { firstWord } from "./names.ts";
import { runCommand } from "./run-command.ts";
import type { Screen } from "./screen.ts";
import { sqlCommand } from "./sql-command.ts";

/** Room for a long query, and small enough to parse at once. */
export const MAX_LINE_CHARACTERS = 65_536;
/** The keyboard waits for a completion. */
const COMPLETION = { timeoutMs: 3000, retryForMs: 0 };

/** Success, a failure that was reported, or a line that could not be used. */
export type ExitCode = 0 | 1 | 2;

/** Carries out and completes lines, wherever they come from. */
export class Shell {
  /** Whether `exit` has been given. */
  ended = false;
  readonly screen: Screen;
  readonly #node: Client;
  readonly #commands: Map<string, Command>;

  constructor(node: Client, screen: Screen, extras: ReadonlyMap<string, Command>) {
    this.#node = node;
    this.screen = screen;
    this.#commands = new Map([
      ["run", runCommand()],
      ["flow", flowCommand],
      ["sql", sqlCommand],
      ["dashboard", dashboardCommand],
      ["output", OUTPUT],
      [
        "help",
        {
          usage: [["help [COMMAND [NAME]]", "Explains a command, a method or a flow"]],
          run: (rest, context) => this.#help(rest, context),
        },
      ],
      ["exit", { usage: [["exit", "Leaves, as Ctrl-D does"]], run: async () => this.#end() }],
    ]);
    for (const [name, command] of extras) {
      if (this.#commands.has(name))
        screen.note(`The extra command "${name}" is left out: the shell has one of that name.`);
      else this.#commands.set(name, command);
    }
  }

  /** Prints the line's answer or its error. */
  async execute(line: string, signal: AbortSignal): Promise<ExitCode> {
    let code: ExitCode = 0;
    const fail = (): void => {
      code = 1;
    };
    try {
      if (line.length > MAX_LINE_CHARACTERS)
        throw new IndentureError("LINE_TOO_LONG", `A line may have ${MAX_LINE_CHARACTERS} characters.`);
      const [word, rest] = firstWord(line);
      if (word === "" || word.startsWith("#")) return 0;
      await this.#command(word).run(rest, {
        node: this.#node.with({ signal }),
        screen: this.screen,
        signal,
        fail,
      });
      return code;
    } catch (error) {
      const name = error instanceof IndentureError ? error.code : "INTERNAL_ERROR";
      this.screen.note(
        signal.aborted
          ? "error INTERRUPTED: The shell stopped waiting. What it sent may still take effect."
          : `error ${name}: ${messageOf(error)}`,
      );
      return 2;
    }
  }

  /** The words that could finish the line's last one, and that last one. */
  async complete(line: string): Promise<[string[], string]> {
    const words = line.trimStart().split(/[\s,]+/);
    const last = words.pop() ?? "";
    const [name, ...rest] = words[0] === "help" ? words.slice(1) : words;
    const asked = async (): Promise<string[]> =>
      name === undefined
        ? [...this.#commands.keys()]
        : ((await this.#command(name).complete?.(rest, this.#node.with(COMPLETION))) ?? []);
    // The error that stops a completion is shown when the line is entered.
    const all = await asked().catch((): string[] => []);
    const fitting = [...new Set(all)].filter((word) => word.startsWith(last)).map((word) => printable(word));
    return [fitting.length === 1 ? [`${fitting[0]} `] : fitting, last];
  }

  #end(): void {
    this.ended = true;
  }

  #command(name: string): Command {
    const command = this.#commands.get(name);
    if (command) return command;
    throw new IndentureError("UNKNOWN_COMMAND", `There is no command ${quoted(name)}. "help" lists them.`);
  }

  async #help(rest: string, context: Context): Promise<void> {
    const [name, topic] = firstWord(rest);
    const command = name === "" ? undefined : this.#command(name);
    const usage = command?.usage ?? [...this.#commands.values()].flatMap(({ usage }) => usage);
    this.screen.text((await command?.explain?.(topic, context)) ?? table(usage));
  }
}

const OUTPUT: Command = {
  usage: [["output json|yaml", "Sets the form of answers"]],
  async run(format, { screen }) {
    if (format !== "json" && format !== "yaml")
      throw new IndentureError("USAGE", 'Follow "output" with json or yaml.');
    screen.format = format;
  },
  complete: async () => ["json", "yaml"],
};
