/** A TZif file. `changes` are pairs of a second and a position in `offsets`. Without a footer it is version 1. */
export function tzifFile(offsets, changes, footer) {
  const block = (width) => {
    const bytes = Buffer.alloc(44 + changes.length * (width + 1) + offsets.length * 6 + 1);
    bytes.write(footer === undefined ? "TZif" : "TZif3");
    for (const [index, count] of [changes.length, offsets.length, 1].entries())
      bytes.writeUInt32BE(count, 32 + 4 * index);
    for (const [index, [second, type]] of changes.entries()) {
      if (width === 4) bytes.writeInt32BE(second, 44 + 4 * index);
      else bytes.writeBigInt64BE(BigInt(second), 44 + 8 * index);
      bytes[44 + changes.length * width + index] = type;
    }
    for (const [index, offset] of offsets.entries())
      bytes.writeInt32BE(offset, 44 + changes.length * (width + 1) + 6 * index);
    return bytes;
  };
  return footer === undefined ? block(4) : Buffer.concat([block(4), block(8), Buffer.from(`\n${footer}\n`)]);
}
