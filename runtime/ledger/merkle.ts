/**
 * The transaction id. Each kind of node opens with its own byte, so that none can pass for another
 * (RFC 6962 §2.1):
 *
 *     nonce = SHA-256(0 ‖ group ‖ position ‖ salt)
 *     leaf  = SHA-256(1 ‖ group ‖ position ‖ nonce ‖ component)
 *     inner = SHA-256(2 ‖ left ‖ right)            an odd node moves up unchanged; an empty group is 32 zeros
 *     id    = SHA-256(3 ‖ the root of each group)
 */
import { hash } from "node:crypto";
import { HASH_BYTES, type Hash, sha256 } from "../crypto/hash.ts";
import type { Components } from "./components.ts";

/** 32 bytes as a Latin-1 string. Node returns a digest in this form five times as fast as in a Buffer. */
export type Digest = string;

const Node = { nonce: 0, leaf: 1, inner: 2, id: 3 } as const;
const PLACE_BYTES = 6;
export const EMPTY_GROUP: Digest = "\0".repeat(HASH_BYTES);

/** Each input is assembled here, because allocating a buffer costs more than hashing a small one. */
const scratch = Buffer.alloc(4096);
const nonceInput = scratch.subarray(0, PLACE_BYTES + HASH_BYTES);
const innerInput = scratch.subarray(0, 1 + 2 * HASH_BYTES);

function digest(input: Uint8Array): Digest {
  return hash("sha256", input, "binary");
}

function writePlace(input: Buffer, kind: number, group: number, position: number): void {
  input[0] = kind;
  input[1] = group;
  input.writeUInt32BE(position, 2);
}

function writeDigest(input: Buffer, offset: number, value: Digest): void {
  for (let index = 0; index < HASH_BYTES; index++) input[offset + index] = value.charCodeAt(index);
}

export function nonceOf(salt: Uint8Array, group: number, position: number): Digest {
  writePlace(scratch, Node.nonce, group, position);
  scratch.set(salt, PLACE_BYTES);
  return digest(nonceInput);
}

export function leafOf(nonce: Digest, group: number, position: number, component: Uint8Array): Digest {
  const sizeBytes = PLACE_BYTES + HASH_BYTES + component.length;
  const input = sizeBytes <= scratch.length ? scratch : Buffer.allocUnsafe(sizeBytes);
  writePlace(input, Node.leaf, group, position);
  writeDigest(input, PLACE_BYTES, nonce);
  input.set(component, PLACE_BYTES + HASH_BYTES);
  return digest(new Uint8Array(input.buffer, input.byteOffset, sizeBytes));
}

export function groupRoot(leaves: readonly Digest[]): Digest {
  let level = leaves;
  while (level.length > 1) {
    const above: Digest[] = [];
    for (let index = 0; index < level.length; index += 2) {
      const left = level[index] ?? EMPTY_GROUP;
      const right = level[index + 1];
      above.push(right === undefined ? left : innerOf(left, right));
    }
    level = above;
  }
  return level[0] ?? EMPTY_GROUP;
}

function innerOf(left: Digest, right: Digest): Digest {
  scratch[0] = Node.inner;
  writeDigest(scratch, 1, left);
  writeDigest(scratch, 1 + HASH_BYTES, right);
  return digest(innerInput);
}

export function idOfRoots(roots: readonly Digest[]): Hash {
  scratch[0] = Node.id;
  for (const [index, root] of roots.entries()) writeDigest(scratch, 1 + index * HASH_BYTES, root);
  return sha256(scratch.subarray(0, 1 + roots.length * HASH_BYTES));
}

export function leavesOfGroup(salt: Uint8Array, group: number, components: readonly Uint8Array[]): Digest[] {
  return components.map((component, position) =>
    leafOf(nonceOf(salt, group, position), group, position, component),
  );
}

export function transactionId(salt: Uint8Array, components: Components): Hash {
  return idOfRoots(components.map((members, group) => groupRoot(leavesOfGroup(salt, group, members))));
}
