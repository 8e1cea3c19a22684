import { type DestinationStream, type Logger, pino, stdTimeFunctions } from "pino";
import { codeOf, messageOf } from "../../runtime/errors.ts";

/** Writes one JSON object a line. */
export type Log = Logger;

/** From the most lines to none. */
export const LOG_LEVELS = ["debug", "info", "warn", "error", "silent"] as const;

const MAX_CAUSES = 4;
const HIDDEN = "[hidden]";
const SECRET_FIELDS = ["password", "authorization", "cookie", "privateKey", "connectionString"];
const URL_PASSWORD =
  /(:\/\/[^\s":/]*:|[?&](?:ssl)?password=)(?:(?<=:)[^\s"/]*(?=@)|(?<==)(?:[^\s"&\\]|\\.)*)/g;
const PRIVATE_KEY = /-----BEGIN [A-Z ]*PRIVATE KEY-----(?:[\w+/= -]|\\[rn])*/g;

/** Without a level, it takes `INDENTURE_LOG_LEVEL`, or else `info`. Secrets are hidden by field name and by shape. */
export function createLog(
  level: (typeof LOG_LEVELS)[number] | undefined,
  destination: DestinationStream = process.stderr,
): Log {
  return pino(
    {
      level: level ?? LOG_LEVELS.find((each) => each === process.env.INDENTURE_LOG_LEVEL) ?? "info",
      base: { pid: process.pid },
      timestamp: stdTimeFunctions.isoTime,
      formatters: { level: (label) => ({ level: label }) },
      serializers: { err: (error: unknown) => describeError(error, MAX_CAUSES) },
      redact: { paths: SECRET_FIELDS.flatMap((name) => [name, `*.${name}`, `*.*.${name}`]), censor: HIDDEN },
      hooks: {
        streamWrite: (line) => line.replace(URL_PASSWORD, `$1${HIDDEN}`).replace(PRIVATE_KEY, HIDDEN),
      },
    },
    destination,
  );
}

/** Only these fields are kept, because a driver's error can carry its connection, or the row that was refused. */
function describeError(error: unknown, causes: number): object {
  if (!(error instanceof Error)) return { message: messageOf(error) };
  const cause = error.cause !== undefined && causes > 0 ? describeError(error.cause, causes - 1) : undefined;
  return { code: codeOf(error), message: error.message, stack: error.stack, cause };
}
