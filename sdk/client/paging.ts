/** Which page of a list to read. Each page has a `next`, which is null on the last. */
export interface Paging {
  /** The `next` of the page before. Any other text may be `CURSOR_INVALID`. */
  readonly after?: string;
  /** 100 by default. At most 1,000, or 200 for flows and transactions. */
  readonly limit?: number;
}
