/** What a page shows while it waits, has nothing, or is refused. */
import type { ComponentChildren, JSX } from "preact";
import type { Problem } from "../data/http.ts";
import type { Loading } from "../data/load.ts";

/** Says that there is nothing, and what would change that. */
export function Empty({ title, children }: { title: string; children?: ComponentChildren }): JSX.Element {
  return (
    <div class="empty">
      <strong>{title}</strong>
      <p>{children}</p>
    </div>
  );
}

/** The node's own words, with their code. */
export function Failure({ problem, retry }: { problem?: Problem; retry?: () => void }): JSX.Element | null {
  if (!problem) return null;
  const denied = problem.code === "PERMISSION_DENIED";
  return (
    <div class={denied ? "notice warn" : "notice bad"} role="alert">
      <p>
        {denied && <strong>You do not have permission. </strong>}
        {problem.message} <code>{problem.code}</code>
      </p>
      {retry && !denied && (
        <button type="button" onClick={retry}>
          Try again
        </button>
      )}
    </div>
  );
}

/** Draws its child once the answer is there. */
export function Loaded<Value>(props: {
  from: Loading<Value>;
  children: (value: Value) => ComponentChildren;
}): ComponentChildren {
  const { value, problem, reload } = props.from;
  if (problem) return <Failure problem={problem} retry={reload} />;
  return value === undefined ? <p class="empty">Loading…</p> : props.children(value);
}
