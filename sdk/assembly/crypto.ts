import { liftBytes, RESULT } from "./abi";
import { contentOf, lengthOf } from "./cbor";
import { hostIsFulfilledBy, hostSha256, hostVerifySignature } from "./imports";
import { Key } from "./key";

/** The 32-byte SHA-256 digest. */
export function sha256(bytes: Uint8Array): Uint8Array {
  hostSha256(bytes.dataStart, bytes.length, RESULT);
  return liftBytes(RESULT);
}

/** Whether a plain key signed the message. */
export function verifySignature(key: Key, message: Uint8Array, signature: Uint8Array): bool {
  const item = changetype<usize>(key);
  return hostVerifySignature(
    contentOf(item),
    lengthOf(item),
    message.dataStart,
    message.length,
    signature.dataStart,
    signature.length,
  );
}

/** Whether the plain keys in `signers` are enough for `key`, which may be a threshold key. */
export function isFulfilledBy(key: Key, signers: Key[]): bool {
  const list = heap.alloc(signers.length * 8);
  for (let index = 0; index < signers.length; index++) {
    const signer = changetype<usize>(signers[index]);
    store<usize>(list + index * 8, contentOf(signer));
    store<i32>(list + index * 8, lengthOf(signer), 4);
  }
  const item = changetype<usize>(key);
  return hostIsFulfilledBy(contentOf(item), lengthOf(item), list, signers.length);
}
