/** Schemas for flows' arguments and messages. Those of arguments read what a person types, too. */
import { z } from "zod";
import { type Hash, parseHash } from "../../runtime/crypto/hash.ts";
import { type PublicKey, parseKey } from "../../runtime/crypto/keys.ts";
import { IndentureError } from "../../runtime/errors.ts";
import { parseStateRef, type StateRef } from "../../runtime/ledger/state.ts";
import type { Transaction } from "../../runtime/ledger/transaction.ts";
import { type Amount, parseAmount } from "../../runtime/values/amount-text.ts";
import { Decimal } from "../../runtime/values/decimal.ts";
import { Instant, LocalDate } from "../../runtime/values/time.ts";
import { KeyValue } from "../../runtime/values/value.ts";
import type { Directory, Party } from "./party.ts";
import { isTransaction } from "./wire.ts";

let directory: Pick<Directory, "byName"> | undefined;

/** Text that `parse` reads. The format tells the shell and the console how to ask for it. */
function parsed<T>(format: string, example: string, parse: (text: string) => T): z.ZodType<T, string> {
  return z
    .string()
    .meta({ format, examples: [example] })
    .transform((text, context) => {
      try {
        return parse(text);
      } catch (error) {
        if (!(error instanceof IndentureError)) throw error;
        context.addIssue({ code: "custom", message: error.message, params: { code: error.code } });
        return z.NEVER;
      }
    });
}

function partyNamed(text: string): Party {
  if (directory === undefined)
    throw new IndentureError(
      "UNKNOWN_PARTY",
      "A party is looked up only in a flow's arguments. Send its key or name.",
    );
  return directory.byName(text);
}

interface Shapes {
  /** A legal name or an unambiguous part of one. For arguments only. */
  readonly party: z.ZodType<Party, string>;
  /** `100.12 USD`, `$1000`, `£5.50` or `€3`, read into minor units. */
  readonly amount: z.ZodType<Amount, string>;
  readonly key: z.ZodType<PublicKey, string>;
  readonly hash: z.ZodType<Hash, string>;
  readonly stateRef: z.ZodType<StateRef, string>;
  readonly decimal: z.ZodType<Decimal, string>;
  readonly date: z.ZodType<LocalDate, string>;
  readonly instant: z.ZodType<Instant, string>;
  /** A key as states and commands hold it, read as the key. */
  readonly keyValue: z.ZodType<PublicKey>;
  /** For messages only. */
  readonly bytes: z.ZodType<Uint8Array>;
  /** For messages only. It is well formed and its id is true, but it is not yet verified. */
  readonly transaction: z.ZodType<Transaction>;
}

/** Schemas for the ledger's own kinds of value, to use beside zod's. */
export const shapes: Shapes = {
  party: parsed("party", "Alice", partyNamed),
  amount: parsed("amount", "100 USD", parseAmount),
  key: parsed("key", "ed25519:…", parseKey),
  hash: parsed("hash", "3fa9c1…", parseHash),
  stateRef: parsed("state-ref", "3fa9c1…:0", parseStateRef),
  decimal: parsed("decimal", "0.05", (text) => Decimal.parse(text)),
  date: parsed("date", "2030-01-31", (text) => LocalDate.parse(text)),
  instant: parsed("date-time", "2030-01-31T12:00:00Z", (text) => Instant.parse(text)),
  keyValue: z.instanceof(KeyValue).transform(({ key }) => key),
  bytes: z.custom<Uint8Array>((value) => value instanceof Uint8Array, "expected bytes"),
  transaction: z.custom<Transaction>(isTransaction, "expected a transaction"),
};

/** Throws `ARGUMENTS_INVALID`, or the code of the one shape that failed, such as `UNKNOWN_PARTY`. */
export function parseArguments<T>(
  flow: string,
  shape: z.ZodType<T>,
  given: unknown,
  parties: Pick<Directory, "byName">,
): T {
  directory = parties;
  try {
    const { data, success, error } = shape.safeParse(given);
    if (success) return data;
    const [first] = error.issues;
    const own: unknown =
      first?.code === "custom" && error.issues.length === 1 ? first.params?.code : undefined;
    throw new IndentureError(
      typeof own === "string" ? own : "ARGUMENTS_INVALID",
      `The arguments of ${flow} cannot be used. ${describeIssues(error)}`,
    );
  } finally {
    directory = undefined;
  }
}

const SHOWN_ISSUES = 5;
const ISSUE_CHARACTERS = 600;

export function describeIssues({ issues }: z.ZodError): string {
  return issues
    .slice(0, SHOWN_ISSUES)
    .map(({ path, message }) =>
      `${path.length > 0 ? `${path.join(".")}: ` : ""}${message}`.slice(0, ISSUE_CHARACTERS).toWellFormed(),
    )
    .map((text) => (text.endsWith(".") ? text : `${text}.`))
    .join(" ");
}
