import { IndentureError } from "../runtime/errors.ts";

/** The RPC login. It comes from the environment because other users of a machine can read a command line. */
export function loginFromEnvironment(): { username: string; password: string } {
  const { INDENTURE_USER: username, INDENTURE_PASSWORD: password } = process.env;
  if (username && password) return { username, password };
  throw new IndentureError(
    "LOGIN_REQUIRED",
    "Set INDENTURE_USER and INDENTURE_PASSWORD to the node's RPC login.",
  );
}
