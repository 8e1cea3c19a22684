/** Amounts as people type and read them. */
import { IndentureError, quoted } from "../errors.ts";
import { Decimal } from "./decimal.ts";

/** A count of a currency's minor units, such as cents. */
export type Amount = { readonly quantity: bigint; readonly currency: string };

/** The currencies of ISO 4217 whose minor unit is not a hundredth, by their number of decimal places. */
const DECIMAL_PLACES: readonly (readonly [number, string])[] = [
  [0, "BIF CLP DJF GNF ISK JPY KMF KRW PYG RWF UGX UYI VND VUV XAF XOF XPF"],
  [3, "BHD IQD JOD KWD LYD OMR TND"],
  [4, "CLF UYW"],
];
const SYMBOLS: Readonly<Record<string, string>> = { $: "USD", "£": "GBP", "€": "EUR" };
const MAX_QUANTITY = 2n ** 63n - 1n;
/** Well above the 30 characters of the largest amount with its commas. */
const MAX_CHARACTERS = 100;

/** The decimal places of a currency's minor unit. A code that ISO 4217 gives none has two. */
export function minorDigits(currency: string): number {
  return DECIMAL_PLACES.find(([, codes]) => codes.split(" ").includes(currency))?.[0] ?? 2;
}

/** Reads `100 USD`, `1,000.50 CHF`, `$1000`, `£5.50` or `€3`, and never rounds. Throws `AMOUNT_INVALID`. */
export function parseAmount(text: string): Amount {
  const refusal = (problem: string): IndentureError =>
    new IndentureError("AMOUNT_INVALID", `The amount ${quoted(text)} ${problem}.`);
  if (text.length > MAX_CHARACTERS) throw refusal(`is longer than ${MAX_CHARACTERS} characters`);
  if (/^\s*[$£€]?\s*[-−]/.test(text)) throw refusal("is negative");
  const [, symbol, whole, fraction = "", code] =
    /^([$£€])?\s*(\d[\d,]*)(?:\.(\d[\d,]*))?\s*([A-Z]{3})?$/.exec(text.trim()) ?? [];
  const currency = symbol === undefined ? code : SYMBOLS[symbol];
  if (whole === undefined || currency === undefined || (code !== undefined && code !== currency))
    throw refusal("must be a number and one currency, such as 100.50 USD or $100.50");
  const places = minorDigits(currency);
  // Where a currency has three places, the comma of 1,000 could as well be a decimal comma.
  const couldBeDecimal = places >= 3 && fraction === "" && /^\d+,\d+$/.test(whole);
  if (couldBeDecimal || fraction.includes(",") || !/^(\d+|[1-9]\d{0,2}(,\d{3})+)$/.test(whole))
    throw refusal("has an ambiguous comma. Leave commas out, and put a point before any decimals");
  if (fraction.length > places) throw refusal(`has too many decimal places: ${currency} has ${places}`);
  const quantity = BigInt(whole.replaceAll(",", "") + fraction.padEnd(places, "0"));
  if (quantity > MAX_QUANTITY)
    throw refusal(`is above the largest, ${formatAmount({ quantity: MAX_QUANTITY, currency })}`);
  return { quantity, currency };
}

/** As in `1000.50 USD`: all of the currency's decimal places, and no commas. */
export function formatAmount({ quantity, currency }: Amount): string {
  return `${new Decimal(quantity, minorDigits(currency))} ${currency}`;
}
