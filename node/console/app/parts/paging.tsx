import type { JSX } from "preact";
import { useState } from "preact/hooks";

/** The rows of one page. */
export const PAGE_SIZE = 25;

/** A place in a list that is read by cursor. */
export interface Paging {
  readonly after: string | null;
  readonly trail: readonly string[];
  go(trail: readonly string[]): void;
}

/** Goes back to the first page when the filter changes. */
export function usePaging(filter: unknown = null): Paging {
  const key = JSON.stringify(filter);
  const [place, setPlace] = useState<{ key: string; trail: readonly string[] }>({ key, trail: [] });
  const trail = place.key === key ? place.trail : [];
  return { after: trail.at(-1) ?? null, trail, go: (next) => setPlace({ key, trail: next }) };
}

/** Shows nothing where one page holds it all. */
export function Pager({ paging, next }: { paging: Paging; next: string | null }): JSX.Element | null {
  const { trail, go } = paging;
  if (trail.length === 0 && next === null) return null;
  return (
    <nav class="pager" aria-label="Pages">
      <button type="button" disabled={trail.length === 0} onClick={() => go(trail.slice(0, -1))}>
        Newer
      </button>
      <span>Page {trail.length + 1}</span>
      <button type="button" disabled={next === null} onClick={() => next !== null && go([...trail, next])}>
        Older
      </button>
    </nav>
  );
}

/** A `like` pattern that finds this text anywhere, with its own `%` and `_` taken literally. */
export function containing(text: string): string {
  return `%${text.replace(/[\\%_]/g, "\\$&")}%`;
}
