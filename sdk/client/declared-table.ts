/** An SQL table that trusted code declares. */
export interface DeclaredTable {
  /** With its schema, as a query names it. */
  readonly name: string;
  readonly contract: string;
  /** The type of the states that it holds. */
  readonly state: string;
  readonly family: string;
  readonly version: number;
  /** The code that first declared it. */
  readonly attachment: string;
  readonly columns: readonly { readonly name: string; readonly type: string }[];
  /** While it is `filling`, it lacks some older states. One that is `refused` was not created. */
  readonly status: "filling" | "ready" | "refused";
  /** Why it was refused, or why filling is held up. */
  readonly problem: string | null;
}
