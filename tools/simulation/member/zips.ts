/** The code that the member sends, and the signed code that it makes copies of. */
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "@bytecodealliance/jco-transpile/wasm-tools";
import { packFiles, signAttachment } from "../../../compiler/index.ts";
import { CODE_PATHS, encodeManifest, MANIFEST_PATH } from "../../../runtime/attachments/manifest.ts";
import { readAttachment } from "../../../runtime/attachments/read-attachment.ts";
import type { PublicKey } from "../../../runtime/crypto/keys.ts";
import { ed25519Signer } from "../../../runtime/crypto/signatures.ts";
import { packagePath } from "../../../runtime/package-root.ts";
import { UNDECLARED } from "../../../runtime/schema/model.ts";

export const CASH = "finance.Cash";
export const COSTLY = "simulation.Costly";

export interface Zips {
  /** Whose signature on `finance` the honest nodes trust. */
  readonly publisher: PublicKey;
  /** The shipped cash contract with that signature, which the honest nodes install. */
  readonly signedCash: Uint8Array;
  /** The same, signed by a stranger too. */
  readonly cosignedCash: Uint8Array;
  /** Claims to be a later `finance.Cash`, and accepts anything. */
  readonly impostor: Uint8Array;
  /** Loops until its gas runs out. */
  readonly spinner: Uint8Array;
  /** Misses the cache with each read, which is the most time that gas can buy, and traps after about a second. */
  readonly walker: Uint8Array;
}

/** Each address depends on the last read, so the reads cannot overlap. */
const WALK = `
  (memory.fill (i32.const 0) (i32.const 1) (i32.const 0x3000000))
  (local.set 1 (i32.const 10000000))
  (loop $again
    (local.set 0 (i32.add (i32.mul (local.get 0) (i32.const 1664525))
      (i32.load (i32.rem_u (local.get 0) (i32.const 0x2fffff0)))))
    (br_if $again (local.tee 1 (i32.sub (local.get 1) (i32.const 1)))))
  (i32.store (i32.const 0) (local.get 0))
  unreachable`;

export async function buildZips(): Promise<Zips> {
  const publisher = ed25519Signer();
  const signedCash = await signAttachment(shippedCash(), [publisher]);
  return {
    publisher: publisher.key,
    signedCash,
    cosignedCash: await signAttachment(signedCash, [ed25519Signer()]),
    impostor: await contractZip(CASH, 1, ""),
    spinner: await contractZip(COSTLY, 1, "(loop $again (br $again))"),
    walker: await contractZip(COSTLY, 768, WALK),
  };
}

/** The same files and signatures under another id, since no signature covers a zip's comment. It must have none yet. */
export function withComment(zip: Uint8Array, comment: string): Uint8Array {
  const copy = Buffer.concat([zip, Buffer.from(comment)]);
  copy.writeUInt16LE(copy.length - zip.length, zip.length - 2);
  return copy;
}

function shippedCash(): Uint8Array {
  const folder = packagePath("dist/apps/finance/contracts");
  const zips = readdirSync(folder).map((name) => readFileSync(join(folder, name)));
  const cash = zips.find((zip) => readAttachment(zip).contracts.includes(CASH));
  if (cash === undefined) throw new Error(`No zip in ${folder} supplies ${CASH}.`);
  return cash;
}

async function contractZip(contract: string, pages: number, verify: string): Promise<Uint8Array> {
  const code = await parse(`(module
    (memory (export "memory") ${pages})
    (func (export "cabi_realloc") (param i32 i32 i32 i32) (result i32) (i32.const 16))
    (func (export "verify") (param i32 i32 i32 i32) ${verify}))`);
  const manifest = encodeManifest({
    name: "member",
    version: 99,
    engine: "wasm",
    contracts: { [contract]: UNDECLARED },
  });
  return packFiles(
    new Map([
      [MANIFEST_PATH, manifest],
      [CODE_PATHS.wasm, code],
    ]),
  );
}
