import { copyBytes, toHex } from "./abi";
import { BYTES, contentOf, endOf, lengthOf, majorOf, sameItem } from "./cbor";

/** A public key, read in place. `===` compares two by their bytes. To key a `Map`, use `toGroupKey()`. */
@final
@unmanaged
export class Key {
  @operator("==")
  static equal(left: Key | null, right: Key | null): bool {
    const a = changetype<usize>(left);
    const b = changetype<usize>(right);
    return a === 0 || b === 0 ? a === b : sameItem(a, b);
  }

  @operator("!=")
  static unequal(left: Key | null, right: Key | null): bool {
    return !Key.equal(left, right);
  }

  /** `ed25519`, `p256`, `rsa` or `threshold`. */
  get scheme(): string {
    const item = changetype<usize>(this);
    if (lengthOf(item) === 32) return "ed25519";
    if (lengthOf(item) === 33) return "p256";
    return majorOf(contentOf(item) + 1) === BYTES ? "rsa" : "threshold";
  }

  /** A copy of the key's bytes. */
  toBytes(): Uint8Array {
    const item = changetype<usize>(this);
    return copyBytes(contentOf(item), lengthOf(item));
  }

  /** Text for a group's or `Map`'s key, far cheaper than `toString()`. It is unreadable, and begins no other key's. */
  toGroupKey(): string {
    const item = changetype<usize>(this);
    const size = endOf(item) - item;
    const text = __new((size + 1) & ~1, idof<string>());
    store<u16>(text + ((size - 1) & ~1), 0);
    memory.copy(text, item, size);
    return changetype<string>(text);
  }

  /** `scheme:hex`, as tools print it. */
  toString(): string {
    const item = changetype<usize>(this);
    return `${this.scheme}:${toHex(contentOf(item), lengthOf(item))}`;
  }
}
