/** The numbers by which the prelude names what it asks of the host. */
export const NativeCall = {
  reject: 0,
  readFile: 1,
  readAttached: 2,
  listFiles: 3,
  sha256: 4,
  verifySignature: 5,
  isFulfilledBy: 6,
  log: 7,
  encodeUtf8: 8,
  decodeUtf8: 9,
} as const;

/**
 * Runs inside QuickJS before any contract. It is text rather than compiled code because its every byte bears on
 * gas. It takes the host's one function, and returns the host's one way in.
 *
 * It is no line of defence: a contract that tampers with it can spoil only its own run.
 */
export const PRELUDE = `(function (native) {
  "use strict";
  const { construct, defineProperty } = Reflect;
  const { freeze, hasOwn } = Object;
  const define = (target, name, value) => defineProperty(target, name, { value, writable: true, configurable: true });

  const forbid = (api, instead) => {
    throw new Error(api + " is not available, because every party must reach the same verdict. " + instead);
  };
  const USE_WINDOW = "Use the transaction's time window (tx.timeWindow).";
  const NativeDate = Date;
  const SafeDate = function Date(...parts) {
    if (new.target === undefined) forbid("Date()", USE_WINDOW);
    if (parts.length === 0) forbid("new Date()", USE_WINDOW);
    return construct(NativeDate, parts, new.target);
  };
  defineProperty(SafeDate, "prototype", { value: NativeDate.prototype, writable: false });
  define(SafeDate, "now", () => forbid("Date.now()", USE_WINDOW));
  define(SafeDate, "parse", NativeDate.parse);
  define(SafeDate, "UTC", NativeDate.UTC);
  define(NativeDate.prototype, "constructor", SafeDate);
  define(globalThis, "Date", SafeDate);
  define(Math, "random", () =>
    forbid("Math.random()", "Take what varies from the transaction: its data, its id or its time window."));
  delete globalThis.WeakRef;
  delete globalThis.FinalizationRegistry;
  delete globalThis.SharedArrayBuffer;

  const copyOf = (bytes) => {
    if (bytes instanceof ArrayBuffer) return bytes.slice(0);
    if (!ArrayBuffer.isView(bytes)) throw new TypeError("expected bytes, such as a Uint8Array");
    return bytes.buffer.slice(bytes.byteOffset, bytes.byteOffset + bytes.byteLength);
  };
  const refuse = (reason, stack) => native([${NativeCall.reject}, String(reason), String(stack)]);
  const log = (message) => void native([${NativeCall.log}, String(message)]);
  const show = (value) => typeof value !== "object" || value instanceof Error
    ? String(value)
    : JSON.stringify(value, (_, item) => (typeof item === "bigint" ? item + "n" : item));

  defineProperty(globalThis, "__indenture", { value: freeze({
    reject: (reason) => refuse(reason, new Error().stack),
    readFile(path) {
      const found = native([${NativeCall.readFile}, String(path)]);
      return found === null ? undefined : { bytes: found[0], attachment: Number(found[1]) };
    },
    readAttached: (attachment, path) =>
      native([${NativeCall.readAttached}, String(attachment), String(path)]) ?? undefined,
    listFiles: (prefix) => native([${NativeCall.listFiles}, String(prefix)]),
    sha256: (bytes) => native([${NativeCall.sha256}, copyOf(bytes)]),
    verifySignature: (key, message, signature) =>
      native([${NativeCall.verifySignature}, String(key), copyOf(message), copyOf(signature)]),
    isFulfilledBy: (key, signers) => native([${NativeCall.isFulfilledBy}, String(key), ...Array.from(signers, String)]),
    log,
  }) });
  const print = (...values) => log(values.map(show).join(" "));
  define(globalThis, "console", { log: print, info: print, warn: print, error: print, debug: print });

  define(globalThis, "TextEncoder", class TextEncoder {
    get encoding() { return "utf-8"; }
    encode(text = "") { return native([${NativeCall.encodeUtf8}, String(text)]); }
  });
  define(globalThis, "TextDecoder", class TextDecoder {
    constructor(label = "utf-8", { fatal = false, ignoreBOM = false } = {}) {
      if (!/^utf-?8$/i.test(label)) throw new RangeError("TextDecoder reads only UTF-8");
      this.fatal = fatal;
      this.ignoreBOM = ignoreBOM;
    }
    get encoding() { return "utf-8"; }
    decode(bytes = new Uint8Array(), options) {
      if (options?.stream) throw new TypeError("TextDecoder cannot decode a stream in parts");
      const [text, valid] = native([${NativeCall.decodeUtf8}, copyOf(bytes)]);
      if (this.fatal && !valid) throw new TypeError("the bytes are not valid UTF-8");
      return !this.ignoreBOM && text.charCodeAt(0) === 0xfeff ? text.slice(1) : text;
    }
  });

  const describe = (result) => {
    if (result instanceof Promise) return "a promise, and it may not be async";
    return typeof result === "boolean" || result === null ? String(result) : "a value of type " + typeof result;
  };
  const refuseFor = (thrown) => thrown instanceof Error
    ? refuse(thrown.name === "Error" ? thrown.message : thrown.name + ": " + thrown.message, thrown.stack)
    : refuse(thrown, "");

  // QuickJS makes a built-in method when it is first read. Read here, it is in the snapshot, and no call makes it.
  const iterators = [[].values(), new Map().values(), new Set().values()].map(Object.getPrototypeOf);
  const kinds = [Object, Array, String, Number, BigInt, Map, Set];
  for (const holder of [Math, JSON, ...iterators, ...kinds, ...kinds.map((kind) => kind.prototype)])
    for (const key of Reflect.ownKeys(holder)) Reflect.getOwnPropertyDescriptor(holder, key);

  // Likewise, a layout of properties lasts while some object has it. These are the steps to a transaction's.
  native.layouts = [
    ["id", "inputs", "notary", "outputs", "commands", "references", "timeWindow", "attachments"],
    ["ref", "data", "type", "contract", "encumbrance", "participants"],
    ["data", "type", "contract", "encumbrance", "participants"],
    ["data", "name", "signers", "contract"],
    ["id", "signers", "version"],
    ["from", "until"],
    ["currency", "quantity"],
    ["value", "done"],
  ].flatMap((names) => names.map((_, last) => Object.fromEntries(names.slice(0, last + 1).map((name) => [name, null]))));
  native.layouts.push({});

  // Without a name, the first argument is what the module's top-level code threw. True alone accepts.
  return (module, name, transaction) => {
    if (name === undefined) refuseFor(module);
    try {
      if (module instanceof Promise) refuse("its top-level code awaits, which a contract may not do", "");
      const contract = hasOwn(module.default ?? {}, name) ? module.default[name] : undefined;
      if (typeof contract?.verify !== "function") refuse("its default export has no verify function for it", "");
      const result = contract.verify(transaction);
      if (result === undefined) return true;
      refuse("verify returned " + describe(result) + ". It accepts by returning nothing, and refuses by throwing.", "");
    } catch (thrown) {
      refuseFor(thrown);
    }
  };
})`;
