/**
 * Just enough of X.690 to find things in a signature block. Which blocks are readable is part of the verdict, so
 * it is settled here, and not by a library's version.
 */
import { ATTACHMENT_LIMITS } from "../../profile/limits.ts";

export const Tag = {
  integer: 0x02,
  octetString: 0x04,
  objectIdentifier: 0x06,
  sequence: 0x30,
  set: 0x31,
  /** `[0]`, constructed. */
  context0: 0xa0,
} as const;

const CONSTRUCTED = 0x20;
const LONG_TAG = 0x1f;
const INDEFINITE_LENGTH = 0x80;
const MAX_LENGTH_BYTES = 4;

export interface Element {
  readonly tag: number;
  /** With its tag and length. */
  readonly encoded: Buffer;
  readonly content: Buffer;
  /** None in a primitive element. */
  readonly children: readonly Element[];
}

/** The one element that fills the bytes. Undefined where there is none, or it is over the limits. */
export function readElement(bytes: Buffer): Element | undefined {
  const root = elementAt(bytes, 1, { items: ATTACHMENT_LIMITS.signatureBlockItems });
  return root?.encoded.length === bytes.length ? root : undefined;
}

/** What an element holds, or nothing unless it has this tag. */
export function childrenOf(element: Element | undefined, tag: number): readonly Element[] {
  return element?.tag === tag ? element.children : [];
}

/** An object identifier in dotted form (8.19). Empty for anything else. */
export function oidOf(element: Element | undefined): string {
  if (element?.tag !== Tag.objectIdentifier) return "";
  const arcs: number[] = [];
  let arc = 0;
  for (const byte of element.content) {
    if (arc === 0 && byte === 0x80) return "";
    arc = arc * 128 + (byte & 0x7f);
    if (byte >= 0x80) continue;
    arcs.push(arc);
    arc = 0;
  }
  const [pair, ...rest] = arcs;
  if (pair === undefined || arc !== 0) return "";
  const first = Math.min(Math.floor(pair / 40), 2);
  return [first, pair - 40 * first, ...rest].join(".");
}

/** The element that the bytes start with (8.1). */
function elementAt(bytes: Buffer, depth: number, left: { items: number }): Element | undefined {
  const tag = bytes[0] ?? 0;
  const first = bytes[1];
  if (first === undefined || tag === 0 || (tag & LONG_TAG) === LONG_TAG) return undefined;
  if (depth > ATTACHMENT_LIMITS.signatureBlockDepth || --left.items < 0) return undefined;
  const lengthBytes = Math.max(first - INDEFINITE_LENGTH, 0);
  const start = 2 + lengthBytes;
  if (lengthBytes > MAX_LENGTH_BYTES || start > bytes.length) return undefined;
  const isOpen = first === INDEFINITE_LENGTH;
  const limit = isOpen ? bytes.length : start + (lengthBytes > 0 ? bytes.readUIntBE(2, lengthBytes) : first);
  if (limit > bytes.length || (isOpen && !(tag & CONSTRUCTED))) return undefined;

  const children: Element[] = [];
  let end = tag & CONSTRUCTED ? start : limit;
  // Two zero bytes close an element of indefinite length.
  while (isOpen ? bytes[end] !== 0 || bytes[end + 1] !== 0 : end < limit) {
    const child = elementAt(bytes.subarray(end, limit), depth + 1, left);
    if (child === undefined) return undefined;
    children.push(child);
    end += child.encoded.length;
  }
  return {
    tag,
    encoded: bytes.subarray(0, isOpen ? end + 2 : end),
    content: bytes.subarray(start, end),
    children,
  };
}
