import { hash } from "node:crypto";
import type { FileSystem, FoundFile } from "../attachments/file-system.ts";
import { isFulfilledBy, keyFromBytes, type PublicKey, parseKey, schemeOf } from "../crypto/keys.ts";
import { verifySignature } from "../crypto/signatures.ts";
import { IndentureError } from "../errors.ts";
import type { GasMeter } from "../profile/gas-meter.ts";
import { ATTACHMENT_LIMITS } from "../profile/limits.ts";
import { PRICES } from "../profile/prices.ts";
import { Halt, trap } from "./halt.ts";

/** A key as a guest gives it: bytes from WebAssembly, text from JavaScript. */
type GuestKey = Uint8Array | string;

/**
 * The functions of contract.wit, for one run of one contract. Each pays before it works. Moving the arguments and
 * results across is paid for by the binding that does it.
 */
export class Host {
  readonly gas: GasMeter;
  readonly #files: FileSystem | null;
  readonly #onLog: ((message: string) => void) | undefined;

  /** Start-up code gets no files, because its effects are kept for later transactions. */
  constructor(gas: GasMeter, files: FileSystem | null, onLog?: (message: string) => void) {
    this.gas = gas;
    this.#files = files;
    this.#onLog = onLog;
  }

  /** Whether a development tool is listening. It must change neither gas nor the verdict. */
  get isWatched(): boolean {
    return this.#onLog !== undefined;
  }

  withoutFiles(): Host {
    return new Host(this.gas, null, this.#onLog);
  }

  reject(reason: string, trace?: string): never {
    throw new Halt("CONTRACT_REJECTED", `refused: ${reason}`, trace);
  }

  readFile(path: string): FoundFile | undefined {
    const files = this.#needFiles();
    this.gas.charge(files.attachmentCount * lookupPrice(path));
    return files.read(path);
  }

  readAttached(attachment: number, path: string): Uint8Array | undefined {
    const files = this.#needFiles();
    this.gas.charge(lookupPrice(path));
    return files.readAttached(attachment, path);
  }

  listFiles(prefix: string): string[] {
    const files = this.#needFiles();
    const { listItem, textByte } = PRICES.host;
    this.gas.charge((files.attachmentCount + files.entryCount) * lookupPrice(prefix));
    return files.list(prefix, (path) => this.gas.charge(4 * (listItem + path.length * textByte)));
  }

  sha256(bytes: Uint8Array): Uint8Array {
    this.gas.charge(PRICES.host.sha256 + bytes.length * PRICES.host.sha256Byte);
    return Buffer.from(hash("sha256", bytes, "binary"), "latin1");
  }

  /** Bytes that are no key verify nothing. */
  verifySignature(guestKey: GuestKey, message: Uint8Array, signature: Uint8Array): boolean {
    const key = this.#key(guestKey);
    if (key === undefined) return false;
    this.gas.charge(PRICES.signature[schemeOf(key)] + message.length * PRICES.signedByte);
    return verifySignature(key, message, signature);
  }

  /** Bytes that are no key fulfil nothing, and nothing fulfils them. */
  isFulfilledBy(guestKey: GuestKey, guestSigners: readonly GuestKey[]): boolean {
    const key = this.#key(guestKey);
    const signers = new Set(guestSigners.flatMap((signer) => this.#key(signer) ?? []));
    return key !== undefined && (signers.has(key) || isFulfilledBy(key, signers));
  }

  log(message: string): void {
    this.#onLog?.(message);
  }

  #needFiles(): FileSystem {
    return (
      this.#files ??
      trap("files cannot be read by a start function or top-level code. Read them inside verify")
    );
  }

  #key(guestKey: GuestKey): PublicKey | undefined {
    const { listItem, keyByte, badKey } = PRICES.host;
    this.gas.charge(listItem + guestKey.length * keyByte);
    try {
      return typeof guestKey === "string" ? parseKey(guestKey) : keyFromBytes(guestKey);
    } catch (error) {
      if (!(error instanceof IndentureError)) throw error;
      this.gas.charge(badKey);
      return undefined;
    }
  }
}

function lookupPrice(path: string): number {
  return PRICES.host.lookup + Math.min(path.length, ATTACHMENT_LIMITS.pathBytes);
}
