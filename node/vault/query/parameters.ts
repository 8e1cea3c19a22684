/** The values of one statement. Whatever a user wrote goes through here, and never into the statement's text. */
export class Parameters {
  readonly values: unknown[];

  /** `first` are the caller's own `$1`, `$2` and so on. */
  constructor(first: readonly unknown[] = []) {
    this.values = [...first];
  }

  /** Gives the placeholder, such as `$3::text[]`. The statement must use it. */
  add(value: unknown, sqlType: string): string {
    return `$${this.values.push(value)}::${sqlType}`;
  }
}
