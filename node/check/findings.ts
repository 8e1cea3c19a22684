/** Something that a node stores, and that its signed transactions do not bear out. */
export interface Difference {
  readonly table: string;
  /** A state's ref, or a transaction's or an attachment's id. */
  readonly subject: string;
  readonly problem: string;
  /** Whether the right rows can be derived. A repair mends all such differences. */
  readonly repairable: boolean;
}

/** Of each sort. The rest are only counted. */
const MAX_LISTED = 1000;

/** The differences that a check has found so far. */
export class Findings {
  readonly listed: Difference[] = [];
  readonly counts = { repairable: 0, unrepairable: 0 };

  addRepairable(table: string, subject: string, problem: string): void {
    if (this.counts.repairable++ < MAX_LISTED)
      this.listed.push({ table, subject, problem, repairable: true });
  }

  addUnrepairable(table: string, subject: string, problem: string): void {
    if (this.counts.unrepairable++ < MAX_LISTED)
      this.listed.push({ table, subject, problem, repairable: false });
  }
}
