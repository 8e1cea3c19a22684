import { formatAmount } from "../../../../runtime/values/amount-text.ts";

/** Exact, from minor units: `1,000.50 USD`. */
export function money(quantity: number | string, currency: string): string {
  return formatAmount({ quantity: BigInt(quantity), currency }).replace(/\d+/, (whole) =>
    BigInt(whole).toLocaleString("en"),
  );
}

/** With thousands marked, and at most two decimals. */
export function count(value: number): string {
  return value.toLocaleString("en", { maximumFractionDigits: value >= 100 ? 0 : 2 });
}

/** In bytes, KiB or MiB. */
export function size(bytes: number): string {
  if (bytes < 1024) return `${bytes} B`;
  return bytes < 2 ** 20 ? `${count(bytes / 1024)} KiB` : `${count(bytes / 2 ** 20)} MiB`;
}

/** The start of a hash or a key. */
export function shortId(id: string): string {
  return `${id.slice(0, id.indexOf(":") + 9)}…`;
}
