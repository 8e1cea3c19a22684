/** Turns a blob into plain JSON: its values, or their types. */
import { shortKey } from "../../runtime/crypto/keys.ts";
import { Decimal } from "../../runtime/values/decimal.ts";
import { Instant, LocalDate } from "../../runtime/values/time.ts";
import { HashValue, KeyValue } from "../../runtime/values/value.ts";
import { type Json, valueToJson } from "../../runtime/values/value-json.ts";
import { isLedgerScalar, isPlain, isTransaction } from "../../sdk/flows/wire.ts";
import { mapView, transactionView } from "./ledger-views.ts";
import { bytesSpelledBy } from "./spelling.ts";
import { viewOf } from "./views.ts";

/** What to show. */
export interface InspectOptions {
  /** Types in the place of values. */
  readonly schema?: boolean;
  readonly fullParties?: boolean;
}

const CLASSES = {
  key: KeyValue,
  hash: HashValue,
  decimal: Decimal,
  instant: Instant,
  date: LocalDate,
  bytes: Uint8Array,
};

/** Reads a blob or a zip in any spelling. `name` is for messages. */
export function inspect(input: Uint8Array, name: string, options: InspectOptions = {}): Json {
  const { kind, content } = viewOf(bytesSpelledBy(input, name));
  return { kind, [options.schema ? "schema" : "content"]: render(content, options) };
}

function render(value: unknown, options: InspectOptions): Json {
  if (isTransaction(value)) return render(transactionView(value), options);
  if (isPlain(value)) return mapView(value, (item) => render(item, options));
  if (!Array.isArray(value)) return options.schema ? typeOf(value) : scalar(value, options);
  const items = value.map((item) => render(item, options));
  return options.schema ? [...new Map(items.map((shape) => [JSON.stringify(shape), shape])).values()] : items;
}

function scalar(value: unknown, { fullParties }: InspectOptions): Json {
  if (value instanceof KeyValue && !fullParties) return shortKey(value.key);
  if (typeof value === "number") return Number.isFinite(value) ? value : String(value);
  if (typeof value === "string" || typeof value === "boolean") return value;
  return typeof value === "bigint" || value instanceof Uint8Array || isLedgerScalar(value)
    ? valueToJson(value)
    : null;
}

function typeOf(value: unknown): string {
  if (value === null || value === undefined) return "null";
  if (typeof value === "bigint") return "integer";
  if (typeof value === "string") return "text";
  return Object.entries(CLASSES).find(([, type]) => value instanceof type)?.[0] ?? typeof value;
}
