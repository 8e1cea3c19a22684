/** All that the QuickJS binary can reach. None of it looks at the machine. */
import { isUtf8 } from "node:buffer";
import { NativeCall } from "../../profile/javascript-prelude.ts";
import { PAGE_BYTES, SANDBOX_LIMITS } from "../../profile/limits.ts";
import { PRICES } from "../../profile/prices.ts";
import { QUICKJS } from "../../profile/quickjs.ts";
import type { Value } from "../../values/value.ts";
import { trap } from "../halt.ts";
import type { Host } from "../host.ts";
import type { HostFunction, Instance } from "../instance.ts";
import { Context } from "./context.ts";
import { CallReader, serialize } from "./serialization.ts";

/** Of C's `struct tm`, up to and including its offset from UTC, which is the only field that QuickJS reads. */
const TIME_STRUCT_BYTES = 40;

/** Every import that is not listed here aborts, or does input or output. */
export function engineImports(names: readonly string[]): Record<string, HostFunction> {
  const { imports } = QUICKJS;
  const clear = (guest: Instance, pointer: number, sizeBytes: number): undefined => {
    guest.bytesAt(pointer, sizeBytes).fill(0);
  };
  const clearTwoWords: HostFunction = (guest, first, second) =>
    clear(guest, first, 4) ?? clear(guest, second, 4);
  return {
    ...Object.fromEntries(names.map((name) => [name, () => trap("the JavaScript engine stopped")])),
    ...Object.fromEntries(imports.inert.map((name) => [name, () => 0])),
    [imports.resizeHeap]: resizeHeap,
    [imports.localTime]: (guest, _seconds, result) => clear(guest, result, TIME_STRUCT_BYTES),
    [imports.timeZone]: clearTwoWords,
    [imports.environmentSizes]: clearTwoWords,
    [imports.callFunction]: callFunction,
  };
}

/** Grows by at least a quarter, so that a growing heap seldom has to ask. It never fails back into the guest. */
function resizeHeap(guest: Instance, requestedBytes: number): number {
  const generous = Math.min(guest.memory.length * 1.25, SANDBOX_LIMITS.memoryPages * PAGE_BYTES);
  guest.growTo(Math.max(requestedBytes >>> 0, generous));
  return 1;
}

function callFunction(
  guest: Instance,
  contextPointer: number,
  _receiver: number,
  count: number,
  values: number,
): number {
  if (count !== 1 || guest.isSealed) trap("the JavaScript engine called the host out of turn");
  return guest.sealed(() => {
    const context = new Context(guest, contextPointer);
    const request = context.serialize(values);
    guest.host.gas.charge(PRICES.host.javascriptCall);
    return context.deserialize(serialize(serve(guest.host, new CallReader(request))));
  });
}

function serve(host: Host, request: CallReader): Value {
  const text = (): string => {
    const found = request.text();
    host.gas.charge(PRICES.host.listItem + found.length * PRICES.host.textByte);
    return found;
  };
  const paid = (bytes: Uint8Array | undefined): Uint8Array | null => {
    host.gas.charge((bytes?.length ?? 0) * PRICES.host.byte);
    return bytes ?? null;
  };
  switch (request.call) {
    case NativeCall.reject:
      return host.reject(text(), text());
    case NativeCall.readFile: {
      const file = host.readFile(text());
      return file === undefined ? null : [paid(file.bytes), BigInt(file.attachment)];
    }
    case NativeCall.readAttached: {
      const position = text();
      return paid(host.readAttached(/^\d{1,9}$/.test(position) ? Number(position) : -1, text()));
    }
    case NativeCall.listFiles:
      return host.listFiles(text());
    case NativeCall.sha256:
      return host.sha256(request.bytes());
    case NativeCall.verifySignature:
      return host.verifySignature(text(), request.bytes(), request.bytes());
    case NativeCall.isFulfilledBy: {
      const key = text();
      const signers: string[] = [];
      while (request.remaining > 0) signers.push(text());
      return host.isFulfilledBy(key, signers);
    }
    case NativeCall.log:
      host.log(text());
      return null;
    case NativeCall.encodeUtf8:
      return Buffer.from(text());
    case NativeCall.decodeUtf8: {
      const bytes = request.bytes();
      host.gas.charge(bytes.length * PRICES.host.textByte);
      return [bytes.toString("utf8"), isUtf8(bytes)];
    }
    default:
      return trap("it asked the host for something unknown");
  }
}
