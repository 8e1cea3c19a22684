/** CBOR's major types (RFC 8949 §3.1). */
export const Major = {
  unsigned: 0,
  negative: 1,
  bytes: 2,
  text: 3,
  list: 4,
  map: 5,
  tag: 6,
  simple: 7,
} as const;

export const FALSE = 0xf4;
export const TRUE = 0xf5;
export const NULL = 0xf6;

/** Every tag that a ledger value may carry. The first four are registered with IANA; the rest are ours. */
export const Tag = {
  positiveBignum: 2,
  negativeBignum: 3,
  decimal: 4,
  date: 100,
  instant: 0xde01,
  key: 0xde02,
  hash: 0xde03,
} as const;
