import { X509Certificate } from "node:crypto";
import { createSecureContext } from "node:tls";
import { pathFrom } from "../../runtime/documents/file-names.ts";
import { readPemFile } from "../../runtime/documents/text.ts";
import { IndentureError } from "../../runtime/errors.ts";
import { MIB } from "../../runtime/profile/limits.ts";
import { privateKeyForm, readPrivateKey } from "./key-files.ts";

/** A certificate chain and its private key, in PEM form. */
export interface TlsCredentials {
  readonly cert: string;
  readonly key: string;
}

/** Reads the files that `rpcTls` names, and checks that they belong together. */
export function readTls(folder: string, paths: { certificate: string; key: string }): TlsCredentials {
  const cert = readPemFile(pathFrom(folder, paths.certificate), MIB);
  const certificate = attempt(
    () => new X509Certificate(cert),
    `${paths.certificate} holds no certificate in PEM form`,
  );
  const keyPath = pathFrom(folder, paths.key);
  if (privateKeyForm(keyPath) === "none") throw unusable(`${paths.key} holds no private key in PEM form`);
  const privateKey = readPrivateKey(keyPath);
  const key = privateKey.export({ type: "pkcs8", format: "pem" }).toString();
  if (!certificate.checkPrivateKey(privateKey))
    throw unusable(`${paths.key} is not the key of the first certificate in ${paths.certificate}`);
  attempt(
    () => createSecureContext({ cert, key }),
    `${paths.certificate} has a damaged chain or too weak a key`,
  );
  return { cert, key };
}

function attempt<T>(parse: () => T, problem: string): T {
  try {
    return parse();
  } catch {
    throw unusable(problem);
  }
}

function unusable(problem: string): IndentureError {
  return new IndentureError("CONFIG_INVALID", `The TLS files cannot be used: ${problem}.`);
}
