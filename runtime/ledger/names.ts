import type { CborReader } from "../codec/cbor-reader.ts";
import { quoted } from "../errors.ts";
import { LEDGER_LIMITS } from "../profile/limits.ts";

/** ASCII only, so that no name can pass for another and namespaces need no Unicode tables. */
const CONTRACT_NAME = /^[A-Za-z_][\w-]*(?:\.[A-Za-z_][\w-]*)*$/;

/** Whether text may name a contract or a namespace: words joined by dots, such as `finance.Cash`. */
export function isContractName(text: string): boolean {
  return text.length <= LEDGER_LIMITS.nameBytes && CONTRACT_NAME.test(text);
}

/** The namespaces that hold a contract, widest first: `a` and `a.b` for `a.b`, and never `ab`. */
export function namespacesOf(contract: string): string[] {
  const namespaces: string[] = [];
  for (let end = contract.indexOf("."); end >= 0; end = contract.indexOf(".", end + 1))
    namespaces.push(contract.slice(0, end));
  return [...namespaces, contract];
}

export function readContractName(reader: CborReader): string {
  const name = reader.text();
  return isContractName(name)
    ? name
    : reader.fail(`${quoted(name)} is not a contract name such as "demo.Iou"`);
}

/** Reads a state type or a command name. */
export function readName(reader: CborReader, what: string): string {
  const name = reader.text();
  if (name.length <= LEDGER_LIMITS.nameBytes && /^[\x20-\x7e]*$/.test(name)) return name;
  return reader.fail(`${what} must be at most ${LEDGER_LIMITS.nameBytes} printable ASCII characters`);
}
