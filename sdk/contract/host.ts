import type { Key } from "./transaction.ts";

/** The calls of `contract.wit`, as the JavaScript engine offers them. */
export interface Host {
  reject(reason: string): never;
  readFile(path: string): { readonly bytes: Uint8Array; readonly attachment: number } | undefined;
  readAttached(attachment: number, path: string): Uint8Array | undefined;
  listFiles(prefix: string): string[];
  sha256(bytes: Uint8Array): Uint8Array;
  verifySignature(key: Key, message: Uint8Array, signature: Uint8Array): boolean;
  isFulfilledBy(key: Key, signers: readonly Key[]): boolean;
  log(message: string): void;
}

declare const __indenture: Host;

/** A function, so that importing the library does no work and needs no sandbox. */
export function host(): Host {
  return __indenture;
}

/** Refuses the transaction. Unlike a thrown error, it cannot be caught. */
export function reject(reason: string): never {
  return __indenture.reject(reason);
}

/** The 32-byte SHA-256 digest. */
export function sha256(bytes: Uint8Array): Uint8Array {
  return __indenture.sha256(bytes);
}

/** Whether a plain key signed the message. */
export function verifySignature(key: Key, message: Uint8Array, signature: Uint8Array): boolean {
  return __indenture.verifySignature(key, message, signature);
}

/** Whether the plain keys in `signers` are enough for `key`, which may be a threshold key. */
export function isFulfilledBy(key: Key, signers: readonly Key[]): boolean {
  return __indenture.isFulfilledBy(key, signers);
}

/** Writes a line for the development tools. It costs the same whether or not anyone listens. */
export function log(message: string): void {
  __indenture.log(message);
}
