import { createInterface } from "node:readline";
import { PASSWORD } from "../node/config/rpc-users.ts";
import { decodeText } from "../runtime/documents/text.ts";
import { IndentureError } from "../runtime/errors.ts";

/** More than the longest password takes in any encoding. */
const MAX_INPUT_BYTES = 8192;

/** Asks twice at a terminal, and otherwise reads one line. Throws `PASSWORD_INVALID`. */
export async function readNewPassword(): Promise<string> {
  const password = process.stdin.isTTY ? await askTwice() : await readPiped();
  const problem = PASSWORD.safeParse(password).error?.issues[0]?.message;
  return problem === undefined ? password : refuse(problem);
}

async function askTwice(): Promise<string> {
  // With no output, readline takes the keys and echoes none.
  const terminal = createInterface({ input: process.stdin, terminal: true, historySize: 0 });
  const lines = terminal[Symbol.asyncIterator]();
  const ask = async (prompt: string): Promise<string> => {
    process.stderr.write(prompt);
    const line = await lines.next();
    process.stderr.write("\n");
    return line.done ? refuse("none was typed") : line.value;
  };
  try {
    const password = await ask("Password: ");
    return password === (await ask("Again: ")) ? password : refuse("the two entries differ");
  } finally {
    terminal.close();
  }
}

async function readPiped(): Promise<string> {
  let bytes = Buffer.alloc(0);
  for await (const chunk of process.stdin) {
    bytes = Buffer.concat([bytes, chunk]);
    if (bytes.length > MAX_INPUT_BYTES) refuse(`the input is longer than ${MAX_INPUT_BYTES} bytes`);
  }
  return decodeText(bytes, "Standard input").replace(/[\r\n]\s*$/, "");
}

function refuse(problem: string): never {
  throw new IndentureError("PASSWORD_INVALID", `The password cannot be used: ${problem}.`);
}
