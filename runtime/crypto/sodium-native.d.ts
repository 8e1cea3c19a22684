/** The part of sodium-native that Indenture calls. The package ships no types. */
declare module "sodium-native" {
  const sodium: {
    crypto_sign_seed_keypair(publicKey: Uint8Array, secretKey: Uint8Array, seed: Uint8Array): void;
    crypto_sign_detached(signature: Uint8Array, message: Uint8Array, secretKey: Uint8Array): void;
    crypto_sign_verify_detached(signature: Uint8Array, message: Uint8Array, publicKey: Uint8Array): boolean;
    readonly crypto_pwhash_STRBYTES: number;
    crypto_pwhash_str_async(
      out: Uint8Array,
      password: Uint8Array,
      passes: number,
      memoryBytes: number,
    ): Promise<void>;
    crypto_pwhash_str_verify_async(hash: Uint8Array, password: Uint8Array): Promise<boolean>;
  };
  export default sodium;
}
