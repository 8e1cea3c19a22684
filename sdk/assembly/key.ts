import { copyBytes, toHex } from "./abi";
import { BYTES, contentOf, lengthOf, majorOf, sameItem } from "./cbor";

/** A public key, read in place. `===` compares two by their bytes. To key a `Map`, use `toString()`. */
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

  /** `scheme:hex`, as tools print it. */
  toString(): string {
    const item = changetype<usize>(this);
    return `${this.scheme}:${toHex(contentOf(item), lengthOf(item))}`;
  }
}
