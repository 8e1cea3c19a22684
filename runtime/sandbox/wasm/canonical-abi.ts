/** The functions of contract.wit, as the component model's canonical ABI lowers them to core WebAssembly. */
import { isUtf8 } from "node:buffer";
import { PRICES } from "../../profile/prices.ts";
import { trap } from "../halt.ts";
import type { HostFunction, Instance } from "../instance.ts";
import type { HostFunctionName } from "./contract-module.ts";

/** A pointer and a length. */
type Slice = readonly [pointer: number, length: number];

const WORD_BYTES = 4;
const SLICE_BYTES = 2 * WORD_BYTES;

const FUNCTIONS: Readonly<Record<HostFunctionName, HostFunction>> = {
  reject: (guest, pointer, length) => guest.host.reject(liftText(guest, pointer, length)),

  "read-file": (guest, pointer, length, result) => {
    const file = guest.host.readFile(liftText(guest, pointer, length));
    storeOption(guest, result, 3, file && [...lowerBytes(guest, file.bytes), file.attachment]);
  },

  "read-attached": (guest, attachment, pointer, length, result) => {
    const bytes = guest.host.readAttached(attachment >>> 0, liftText(guest, pointer, length));
    storeOption(guest, result, 2, bytes && lowerBytes(guest, bytes));
  },

  "list-files": (guest, pointer, length, result) => {
    const paths = guest.host.listFiles(liftText(guest, pointer, length));
    const list = allocate(guest, paths.length * SLICE_BYTES, WORD_BYTES);
    for (const [index, path] of paths.entries()) {
      storeWords(guest, list + index * SLICE_BYTES, lowerBytes(guest, Buffer.from(path)));
    }
    storeWords(guest, result, [list, paths.length]);
  },

  sha256: (guest, pointer, length, result) => {
    storeWords(guest, result, lowerBytes(guest, guest.host.sha256(liftBytes(guest, pointer, length))));
  },

  "verify-signature": (guest, key, keyLength, message, messageLength, signature, signatureLength) =>
    Number(
      guest.host.verifySignature(
        liftBytes(guest, key, keyLength),
        liftBytes(guest, message, messageLength),
        liftBytes(guest, signature, signatureLength),
      ),
    ),

  "is-fulfilled-by": (guest, key, keyLength, list, count) =>
    Number(
      guest.host.isFulfilledBy(liftBytes(guest, key, keyLength), liftByteLists(guest, list, count >>> 0)),
    ),

  log: (guest, pointer, length) => {
    guest.host.log(liftText(guest, pointer, length));
  },
};

/** The allocator runs inside host calls, so a host call inside the allocator could recurse without end. */
export const HOST_FUNCTIONS: Readonly<Record<string, HostFunction>> = Object.fromEntries(
  Object.entries(FUNCTIONS).map(([name, serve]): [string, HostFunction] => [
    name,
    (guest, ...parameters) =>
      guest.isSealed ? trap(`cabi_realloc called the host's ${name}`) : serve(guest, ...parameters),
  ]),
);

/** Copies bytes into memory that the guest allocates. */
export function lowerBytes(guest: Instance, bytes: Uint8Array): Slice {
  guest.host.gas.charge(bytes.length * PRICES.host.byte);
  const pointer = allocate(guest, bytes.length, 1);
  guest.memory.set(bytes, pointer);
  return [pointer, bytes.length];
}

function allocate(guest: Instance, sizeBytes: number, alignment: number): number {
  const pointer = guest.sealed(() => guest.call("cabi_realloc", 0, 0, alignment, sizeBytes));
  aligned(guest, pointer, sizeBytes, alignment);
  return pointer;
}

function aligned(guest: Instance, pointer: number, sizeBytes: number, alignment: number): Buffer {
  return pointer % alignment === 0 ? guest.bytesAt(pointer, sizeBytes) : trap("a pointer is not aligned");
}

function liftBytes(guest: Instance, pointer: number, length: number): Buffer {
  const bytes = guest.bytesAt(pointer, length >>> 0);
  guest.host.gas.charge(bytes.length * PRICES.host.byte);
  return bytes;
}

function liftText(guest: Instance, pointer: number, length: number): string {
  const bytes = guest.bytesAt(pointer, length >>> 0);
  guest.host.gas.charge(PRICES.host.listItem + bytes.length * PRICES.host.textByte);
  return isUtf8(bytes) ? bytes.toString("utf8") : trap("it gave the host text that is not UTF-8");
}

function liftByteLists(guest: Instance, pointer: number, count: number): Buffer[] {
  const slices = aligned(guest, pointer, count * SLICE_BYTES, WORD_BYTES);
  guest.host.gas.charge(count * PRICES.host.listItem);
  return Array.from({ length: count }, (_, index) =>
    liftBytes(
      guest,
      slices.readUInt32LE(index * SLICE_BYTES),
      slices.readUInt32LE(index * SLICE_BYTES + WORD_BYTES),
    ),
  );
}

function storeWords(guest: Instance, pointer: number, words: readonly number[]): void {
  const target = aligned(guest, pointer, words.length * WORD_BYTES, WORD_BYTES);
  for (const [index, word] of words.entries()) target.writeUInt32LE(word, index * WORD_BYTES);
}

/** One byte tells `none` from `some`, and the payload follows at its own alignment. */
function storeOption(
  guest: Instance,
  pointer: number,
  payloadWords: number,
  payload: readonly number[] | undefined,
): void {
  aligned(guest, pointer, (1 + payloadWords) * WORD_BYTES, WORD_BYTES)[0] = payload === undefined ? 0 : 1;
  if (payload !== undefined) storeWords(guest, (pointer >>> 0) + WORD_BYTES, payload);
}
