import { X509Certificate } from "node:crypto";
import { readPemFile } from "../runtime/documents/text.ts";
import { IndentureError } from "../runtime/errors.ts";
import { MIB } from "../runtime/profile/limits.ts";

/** The RPC login. It comes from the environment because other users of a machine can read a command line. */
export function loginFromEnvironment(environment = process.env): {
  username: string;
  password: string;
  ca?: string;
} {
  const { INDENTURE_USER: username, INDENTURE_PASSWORD: password } = environment;
  if (username && password) return { username, password, ca: caFromEnvironment(environment) };
  throw new IndentureError(
    "LOGIN_REQUIRED",
    "Set INDENTURE_USER and INDENTURE_PASSWORD to the node's RPC login.",
  );
}

/** The certificates that INDENTURE_CA names, in PEM form. */
export function caFromEnvironment(environment = process.env): string | undefined {
  const path = environment.INDENTURE_CA;
  return path ? readCertificates(path, "INDENTURE_CA") : undefined;
}

/** A PEM file's text. `setting` is where the user named it. Throws `CERTIFICATE_INVALID`. */
export function readCertificates(path: string, setting: string): string {
  const pem = readPemFile(path, MIB);
  try {
    new X509Certificate(pem);
    return pem;
  } catch {
    throw new IndentureError(
      "CERTIFICATE_INVALID",
      `${setting} names ${path}, which holds no certificate in PEM form.`,
    );
  }
}
