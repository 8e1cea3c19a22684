// The imports of contract.wit, lowered by the canonical ABI. Biome cannot parse a decorator on a function, so
// this file holds nothing else.

@external("indenture:contract/host@1.0.0", "reject")
export declare function hostReject(reason: usize, size: i32): void;

@external("indenture:contract/host@1.0.0", "read-file")
export declare function hostReadFile(path: usize, size: i32, result: usize): void;

@external("indenture:contract/host@1.0.0", "read-attached")
export declare function hostReadAttached(attachment: i32, path: usize, size: i32, result: usize): void;

@external("indenture:contract/host@1.0.0", "list-files")
export declare function hostListFiles(prefix: usize, size: i32, result: usize): void;

@external("indenture:contract/host@1.0.0", "sha256")
export declare function hostSha256(bytes: usize, size: i32, result: usize): void;

@external("indenture:contract/host@1.0.0", "verify-signature")
export declare function hostVerifySignature(
  key: usize, keySize: i32, message: usize, messageSize: i32, signature: usize, signatureSize: i32,
): bool;

@external("indenture:contract/host@1.0.0", "is-fulfilled-by")
export declare function hostIsFulfilledBy(key: usize, keySize: i32, signers: usize, count: i32): bool;

@external("indenture:contract/host@1.0.0", "log")
export declare function hostLog(message: usize, size: i32): void;
