import fc from "fast-check";
import { sha256 } from "../../runtime/crypto/hash.ts";
import { keyFromBytes } from "../../runtime/crypto/keys.ts";
import { Decimal } from "../../runtime/values/decimal.ts";
import { EPOCH_DAYS, EPOCH_MS, Instant, LocalDate } from "../../runtime/values/time.ts";
import { HashValue, KeyValue } from "../../runtime/values/value.ts";

const text = fc.oneof(
  fc.string({ unit: "binary" }),
  fc.constantFrom("__proto__", "constructor", "0", "10", "2", ""),
);
const nearPowerOfTwo = fc.tuple(fc.nat(255), fc.bigInt(-1n, 1n), fc.constantFrom(1n, -1n));

const scalar = fc.oneof(
  fc.constantFrom(null, true, false),
  nearPowerOfTwo.map(([bits, offset, sign]) => sign * (2n ** BigInt(bits) + offset)),
  text,
  fc.uint8Array().map((bytes) => Buffer.from(bytes)),
  fc
    .tuple(fc.bigInt(-(10n ** 75n), 10n ** 75n), fc.integer({ min: -76, max: 76 }))
    .map((parts) => new Decimal(...parts)),
  fc.integer(EPOCH_MS).map((ms) => new Instant(ms)),
  fc.integer(EPOCH_DAYS).map((day) => new LocalDate(day)),
  fc.uint8Array({ minLength: 32, maxLength: 32 }).map((bytes) => new KeyValue(keyFromBytes(bytes))),
  fc.string().map((seed) => new HashValue(sha256(seed))),
);

/** Any ledger value, weighted towards the edges of each encoding. */
export const ledgerValue = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 4 },
    scalar,
    fc.array(tie("value"), { maxLength: 5 }),
    fc.array(fc.tuple(text, tie("value")), { maxLength: 5 }).map(Object.fromEntries),
  ),
})).value;
