import { createRequire } from "node:module";
import type * as Cms from "@peculiar/asn1-cms";
import type * as Schema from "@peculiar/asn1-schema";
import type * as X509 from "@peculiar/asn1-x509";

interface Asn1 {
  readonly cms: typeof Cms;
  readonly schema: typeof Schema;
  readonly x509: typeof X509;
}

let loaded: Asn1 | undefined;

/** Loaded at the first signature, so that a build never waits for it. */
export function asn1(): Asn1 {
  if (loaded === undefined) {
    const load = createRequire(import.meta.url);
    loaded = {
      cms: load("@peculiar/asn1-cms"),
      schema: load("@peculiar/asn1-schema"),
      x509: load("@peculiar/asn1-x509"),
    };
  }
  return loaded;
}

export function encodeDer(value: object): Buffer {
  return Buffer.from(asn1().schema.AsnConvert.serialize(value));
}
