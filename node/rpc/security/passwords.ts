/** Argon2id, by libsodium, on libuv's threads. */

import { randomBytes } from "node:crypto";
import sodium from "sodium-native";
import { IndentureError } from "../../../runtime/errors.ts";
import { KIB } from "../../../runtime/profile/limits.ts";
import { Turns } from "../../turns.ts";

/** libsodium's costs for interactive logins. */
const MEMORY_KIB = 65_536;
const PASSES = 2;
const MAX_MEMORY_KIB = 262_144;
const MAX_PASSES = 10;
const HASH_FORM = /^\$argon2id\$v=19\$m=(\d+),t=(\d+),p=[1-9]\d?\$[A-Za-z0-9+/]{11,}\$[A-Za-z0-9+/]{22,}$/;

/** Half of libuv's threads, so that files and name look-ups never wait for passwords. */
const MAX_RUNNING = 2;
const MAX_WAITING = 64;

/** A hash with a new salt, in the PHC string format. */
export async function hashPassword(password: string): Promise<string> {
  const out = Buffer.alloc(sodium.crypto_pwhash_STRBYTES);
  await sodium.crypto_pwhash_str_async(out, Buffer.from(password.normalize()), PASSES, MEMORY_KIB * KIB);
  return out.toString("latin1", 0, out.indexOf(0));
}

/** Whether the text is an Argon2id hash whose costs a node will pay. */
export function isUsableHash(text: string): boolean {
  const [, memoryKib, passes] = HASH_FORM.exec(text) ?? [];
  return (
    text.length < sodium.crypto_pwhash_STRBYTES &&
    Number(memoryKib) <= MAX_MEMORY_KIB &&
    Number(passes) <= MAX_PASSES
  );
}

/** Checks passwords against hashes, a few at a time. */
export class PasswordChecker {
  readonly #turns = new Turns(MAX_RUNNING);
  readonly #decoy = `$argon2id$v=19$m=${MEMORY_KIB},t=${PASSES},p=1$${randomText(16)}$${randomText(32)}`;

  /** Without a usable hash it does the same work on a decoy, so the time taken does not tell who exists. */
  async matches(password: string, hash: string | undefined): Promise<boolean> {
    if (password === "") return false;
    const stored = Buffer.alloc(sodium.crypto_pwhash_STRBYTES);
    stored.write(hash !== undefined && isUsableHash(hash) ? hash : this.#decoy, "latin1");
    if (this.#turns.waiting >= MAX_WAITING)
      throw new IndentureError("NODE_BUSY", "The node has too many logins to check. Try again shortly.");
    return this.#turns.take(() =>
      sodium.crypto_pwhash_str_verify_async(stored, Buffer.from(password.normalize())),
    );
  }
}

function randomText(sizeBytes: number): string {
  return randomBytes(sizeBytes).toString("base64").replaceAll("=", "");
}
