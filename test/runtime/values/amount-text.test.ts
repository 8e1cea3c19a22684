import fc from "fast-check";
import { expect, test } from "vitest";
import { formatAmount, parseAmount } from "../../../runtime/index.ts";

test.each([
  ["100 USD", 10000n, "USD"],
  ["100.12 CHF", 10012n, "CHF"],
  ["1,000.50 USD", 100050n, "USD"],
  ["$1000", 100000n, "USD"],
  ["£5.50", 550n, "GBP"],
  [" €3 ", 300n, "EUR"],
  ["1,000\u00a0JPY", 1000n, "JPY"],
  ["1,000.5 KWD", 1000500n, "KWD"],
  ["9223372036854775807 JPY", 2n ** 63n - 1n, "JPY"],
])("%s is read in minor units", (text, quantity, currency) => {
  expect(parseAmount(text)).toEqual({ quantity, currency });
});

test.each([
  ["1.000 USD", "decimal places"],
  ["1.5 JPY", "decimal places"],
  ["1,50 EUR", "comma"],
  ["1.000,50 EUR", "comma"],
  ["0,500 USD", "comma"],
  ["1,000 KWD", "comma"],
  ["-1 USD", "negative"],
  ["$-1", "negative"],
  ["9223372036854775808 JPY", "largest"],
  ["100", "one currency"],
  ["$5 CAD", "one currency"],
])("%s is refused", (text, reason) => {
  expect(() => parseAmount(text)).toThrow(
    expect.objectContaining({ code: "AMOUNT_INVALID", message: expect.stringContaining(reason) }),
  );
});

test("a formatted amount reads back", () => {
  expect(formatAmount({ quantity: 5n, currency: "KWD" })).toBe("0.005 KWD");
  const amounts = fc.record({
    quantity: fc.bigInt(0n, 2n ** 63n - 1n),
    currency: fc.constantFrom("USD", "JPY", "KWD", "CLF"),
  });
  fc.assert(fc.property(amounts, (amount) => void expect(parseAmount(formatAmount(amount))).toEqual(amount)));
});
