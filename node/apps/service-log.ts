import type { ServiceLog } from "../../sdk/flows/service.ts";
import type { Log } from "../monitoring/log.ts";

/** The node's log as a user's code sees it. Each line carries `source`, which the code cannot overwrite. */
export function serviceLog(log: Log, source: object): ServiceLog {
  const writer =
    (level: keyof ServiceLog): ServiceLog["info"] =>
    (message, fields) =>
      log[level]({ ...fields, ...source }, "%s", message);
  return { debug: writer("debug"), info: writer("info"), warn: writer("warn"), error: writer("error") };
}
