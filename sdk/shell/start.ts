import { homedir, userInfo } from "node:os";
import { isAbsolute, join } from "node:path";
import { type ConnectOptions, connect } from "../client/index.ts";
import { extraCommands } from "./extra-commands.ts";
import { runPrompt } from "./prompt.ts";
import { Screen } from "./screen.ts";
import { linesIn, runScript } from "./script.ts";
import { type ExitCode, Shell } from "./shell.ts";

/** What `indenture shell` takes beside the login. */
export interface ShellOptions {
  /** One line to run in place of a prompt. */
  readonly command?: string;
  /** A further folder of extra commands. */
  readonly extraCommands?: string;
  readonly json?: boolean;
}

/** Runs one line, the lines of a pipe, or a prompt. */
export async function startShell(login: ConnectOptions, options: ShellOptions): Promise<ExitCode> {
  const folder = configFolder();
  const extras = new Map([
    ...extraCommands(join(folder, "shell-commands"), { optional: true }),
    ...(options.extraCommands === undefined ? [] : extraCommands(options.extraCommands, { optional: false })),
  ]);
  const screen = new Screen();
  if (options.json) screen.format = "json";
  const node = await connect({ ...login, onDisconnect: ({ error }) => screen.note(error.message) });
  try {
    const shell = new Shell(node, screen, extras);
    if (options.command !== undefined) return await runScript(shell, [options.command]);
    if (!process.stdin.isTTY) return await runScript(shell, linesIn(process.stdin));
    const { name } = await node.nodeInfo();
    await runPrompt(shell, /\bO=([^,]+)/.exec(name)?.[1] ?? name, join(folder, "shell-history"));
    return 0;
  } finally {
    node.close();
  }
}

/** A relative path is ignored: it would load commands from wherever the shell was started. */
function configFolder(): string {
  const { XDG_CONFIG_HOME: base = "" } = process.env;
  return join(isAbsolute(base) ? base : join(homedir() || userInfo().homedir, ".config"), "indenture");
}
