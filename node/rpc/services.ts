import type { SignedParameters } from "../../runtime/ledger/parameters.ts";
import type { NodeInfo } from "../../sdk/client/answers.ts";
import type { Sql } from "../database/database.ts";
import type { Ledger } from "../ledger/ledger.ts";
import type { Uploads } from "../uploads/uploads.ts";

/** The parts of a node that routes call. */
export interface Services {
  readonly info: NodeInfo;
  readonly network: SignedParameters;
  readonly database: Sql;
  readonly ledger: Ledger;
  readonly uploads: Uploads;
}
