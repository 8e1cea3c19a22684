import { Writable } from "node:stream";
import { type DestinationStream, type Logger, pino, stdTimeFunctions } from "pino";
import { codeOf, messageOf } from "../../runtime/errors.ts";
import { MIB } from "../../runtime/profile/limits.ts";

/** Writes one JSON object a line. */
export type Log = Logger;

/** From the most lines to none. */
export const LOG_LEVELS = ["debug", "info", "warn", "error", "silent"] as const;

const MAX_CAUSES = 4;
const MAX_UNWRITTEN_BYTES = 8 * MIB;
const HIDDEN = "[hidden]";
const SECRET_FIELDS = ["password", "authorization", "cookie", "privateKey", "connectionString"];
const URL_PASSWORD =
  /(:\/\/[^\s":/]*:|[?&](?:ssl)?password=)(?:(?<=:)[^\s"/]*(?=@)|(?<==)(?:[^\s"&\\]|\\.)*)/g;
const PRIVATE_KEY = /-----BEGIN [A-Z ]*PRIVATE KEY-----(?:[\w+/= -]|\\[rn])*/g;

const sinks = new WeakMap<DestinationStream | Log, Sink>();

/** Loses the lines that its destination will not take. A full disk or a closed pipe must not end the process. */
class Sink implements DestinationStream {
  isFailing = false;
  readonly #destination: DestinationStream;
  readonly #note = (error?: unknown): void => {
    this.isFailing = error !== undefined && error !== null;
  };

  constructor(destination: DestinationStream) {
    this.#destination = destination;
    if (destination instanceof Writable) destination.on("error", this.#note);
  }

  write(line: string): void {
    const destination = this.#destination;
    try {
      if (!(destination instanceof Writable)) {
        destination.write(line);
        this.#note();
      } else if (destination.writableLength < MAX_UNWRITTEN_BYTES) destination.write(line, this.#note);
      else this.isFailing = true;
    } catch (error) {
      this.#note(error);
    }
  }
}

/** Whether the last line was lost. */
export function isUnwritable(log: Log): boolean {
  return sinks.get(log)?.isFailing ?? false;
}

/** Without a level, it takes `INDENTURE_LOG_LEVEL`, or else `info`. Secrets are hidden by field name and by shape. */
export function createLog(
  level: (typeof LOG_LEVELS)[number] | undefined,
  destination: DestinationStream = process.stderr,
): Log {
  const sink = sinks.get(destination) ?? new Sink(destination);
  const log = pino(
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
    sink,
  );
  sinks.set(destination, sink).set(log, sink);
  return log;
}

/** Only these fields are kept, because a driver's error can carry its connection, or the row that was refused. */
function describeError(error: unknown, causes: number): object {
  if (!(error instanceof Error)) return { message: messageOf(error) };
  const cause = error.cause !== undefined && causes > 0 ? describeError(error.cause, causes - 1) : undefined;
  return { code: codeOf(error), message: error.message, stack: error.stack, cause };
}
