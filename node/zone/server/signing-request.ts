/** Reads PKCS#10 requests (RFC 2986). The library is slow to load, so only the server imports this file. */
import "reflect-metadata";
import { createPublicKey } from "node:crypto";
import { type JsonName, Pkcs10CertificateRequest } from "@peculiar/x509";
import { keyFromKeyObject } from "../../../runtime/crypto/signatures.ts";
import { IndentureError } from "../../../runtime/errors.ts";
import { ATTRIBUTES, formatAttributes, parseLegalName } from "../../identity/legal-name.ts";
import type { Holder } from "./records.ts";

/** The name asked for, and the key that signed. Extensions are ignored. Throws `CERTIFICATE_REQUEST_INVALID` or `NAME_INVALID`. */
export async function readSigningRequest(bytes: Uint8Array): Promise<Holder> {
  try {
    const request = new Pkcs10CertificateRequest(new Uint8Array(bytes));
    const key = createPublicKey({ key: Buffer.from(request.publicKey.rawData), format: "der", type: "spki" });
    if (key.asymmetricKeyType !== "ed25519") refuse("its key must be Ed25519");
    if (!(await request.verify())) refuse("its key has not signed it");
    return { name: legalNameOf(request.subjectName.toJSON()), key: keyFromKeyObject(key) };
  } catch (error) {
    if (error instanceof IndentureError) throw error;
    return refuse("it is not in PKCS#10 form");
  }
}

function legalNameOf(subject: JsonName): string {
  const attributes = subject.flatMap((part) =>
    Object.entries(part).flatMap(([type, values]) => values.map((value) => [type, value] as const)),
  );
  const values = new Map(attributes);
  const areKnown = attributes.every(([type]) => ATTRIBUTES.some((known) => known.type === type));
  if (!areKnown || values.size < attributes.length)
    refuse("its subject may have only CN, OU, O, L, ST and C, each at most once");
  return parseLegalName(formatAttributes(values));
}

function refuse(problem: string): never {
  throw new IndentureError("CERTIFICATE_REQUEST_INVALID", `The certificate request is refused: ${problem}.`);
}
