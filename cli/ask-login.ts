import { createInterface } from "node:readline";
import { loginFromEnvironment } from "./login.ts";

/** The login from the environment. At a terminal, it asks for what is missing. */
export async function askForLogin(): Promise<ReturnType<typeof loginFromEnvironment>> {
  if (!process.stdin.isTTY) return loginFromEnvironment();
  const INDENTURE_USER = process.env.INDENTURE_USER || (await ask("User: ", process.stderr));
  const INDENTURE_PASSWORD = process.env.INDENTURE_PASSWORD || (INDENTURE_USER && (await ask("Password: ")));
  return loginFromEnvironment({ ...process.env, INDENTURE_USER, INDENTURE_PASSWORD });
}

/** With no output, readline takes the keys and echoes none. */
async function ask(prompt: string, output?: NodeJS.WriteStream): Promise<string> {
  const terminal = createInterface({ input: process.stdin, output, prompt, terminal: true, historySize: 0 });
  if (output) terminal.prompt();
  else process.stderr.write(prompt);
  const { value = "" } = await terminal[Symbol.asyncIterator]().next();
  terminal.close();
  if (!output) process.stderr.write("\n");
  return value;
}
