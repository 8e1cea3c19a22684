/** Many rows as the parameters of few statements. */

/** Cuts items into runs that weigh at most `limit`. One that is heavier has a run to itself. */
export function* slicesOf<Item>(
  items: Iterable<Item>,
  limit: number,
  weightOf: (item: Item) => number,
): Generator<Item[]> {
  let slice: Item[] = [];
  let total = 0;
  for (const item of items) {
    const weight = weightOf(item);
    if (slice.length > 0 && total + weight > limit) {
      yield slice;
      [slice, total] = [[], 0];
    }
    slice.push(item);
    total += weight;
  }
  if (slice.length > 0) yield slice;
}

/** Rows from an array for each column, the first of which is parameter `first`. */
export function unnestSql(types: readonly string[], first = 1): string {
  return `unnest(${types.map((type, at) => `$${first + at}::${type}[]`).join(", ")})`;
}

/** The parameters of `unnestSql`. */
export function columnsOf(rows: readonly (readonly unknown[])[], width: number): unknown[][] {
  return Array.from({ length: width }, (_, column) => rows.map((row) => row[column]));
}
