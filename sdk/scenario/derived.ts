/** What a scenario derives from names, so that ids repeat from run to run. Anyone can derive these keys too. */
import { LRUCache } from "lru-cache";
import { hashBytes, sha256 } from "../../runtime/crypto/hash.ts";
import { ed25519Signer, type Signer } from "../../runtime/crypto/signatures.ts";

function derive(purpose: string, name: string): Uint8Array {
  return hashBytes(sha256(`indenture scenario ${purpose} 1\0${name.normalize()}`));
}

export function partySigner(name: string): Signer {
  return ed25519Signer(derive("party", name));
}

/** Derived apart from the parties, so that a party called "notary" cannot sign for it. */
export function networkSigner(role: "root" | "notary"): Signer {
  return ed25519Signer(derive("network", role));
}

/** The fuzzer asks for the same few again and again. */
const salts = new LRUCache<string, Uint8Array>({
  max: 1024,
  memoMethod: (name) => new Uint8Array(derive("salt", name)),
});

/** `repeat` counts the earlier transactions of the same name, which must not share an id with this one. */
export function transactionSalt(name: string, repeat: number): Uint8Array {
  return salts.memo(`${repeat}\0${name}`);
}
