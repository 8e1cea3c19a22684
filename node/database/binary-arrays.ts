const BYTEA_OID = 17;
const HEADER_BYTES = 20;

/**
 * A list of buffers as a binary `bytea[]`, and any other parameter as it is. The driver would spell each buffer out
 * in hexadecimal digits, for the server to read back. The layout is that of PostgreSQL's `array_send`.
 */
export function asParameter(value: unknown): unknown {
  if (!Array.isArray(value) || !value.some(Buffer.isBuffer)) return value;
  if (!value.every((item) => item === null || Buffer.isBuffer(item))) return value;
  const items: readonly (Buffer | null)[] = value;
  const array = Buffer.allocUnsafe(items.reduce((sum, item) => sum + 4 + (item?.length ?? 0), HEADER_BYTES));
  let offset = 0;
  // One dimension, whether any item is null, their type, their count, and the first index.
  for (const word of [1, Number(items.includes(null)), BYTEA_OID, items.length, 1])
    offset = array.writeInt32BE(word, offset);
  for (const item of items) {
    offset = array.writeInt32BE(item?.length ?? -1, offset);
    offset += item?.copy(array, offset) ?? 0;
  }
  return array;
}
