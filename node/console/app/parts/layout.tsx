import type { ComponentChildren, JSX } from "preact";
import { useEffect } from "preact/hooks";

interface Titled {
  readonly title: string;
  /** Goes beside the title. */
  readonly aside?: ComponentChildren;
  readonly children: ComponentChildren;
}

/** A page, which also names the tab. */
export function Page({ title, aside, children }: Titled): JSX.Element {
  useEffect(() => {
    document.title = `${title} · Indenture`;
  }, [title]);
  return (
    <>
      <div class="heading">
        <h1>{title}</h1>
        {aside}
      </div>
      {children}
    </>
  );
}

/** One section of a page. */
export function Card({ title, aside, children }: Titled): JSX.Element {
  return (
    <section class="card" aria-label={title}>
      <div class="heading">
        <h2>{title}</h2>
        {aside}
      </div>
      {children}
    </section>
  );
}

/** Names with their values. One whose value is null is left out. */
export function Facts({ of }: { of: Readonly<Record<string, ComponentChildren>> }): JSX.Element {
  const known = Object.entries(of).filter(([, value]) => value !== null && value !== undefined);
  return (
    <dl class="facts">
      {known.map(([name, value]) => (
        <div key={name}>
          <dt>{name}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  );
}

/** On a narrow screen, each row becomes a block of labelled lines. */
export function Table<Row>(props: {
  rows: readonly Row[];
  columns: Readonly<Record<string, (row: Row) => ComponentChildren>>;
  empty: ComponentChildren;
}): JSX.Element {
  if (props.rows.length === 0) return <>{props.empty}</>;
  const columns = Object.entries(props.columns);
  return (
    <table>
      <thead>
        <tr>
          {columns.map(([name]) => (
            <th key={name}>{name}</th>
          ))}
        </tr>
      </thead>
      <tbody>
        {props.rows.map((row, index) => (
          <tr key={index}>
            {columns.map(([name, cell]) => (
              <td key={name} data-label={name}>
                <div>{cell(row)}</div>
              </td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
}

/** A labelled list of choices, each a value and its text. */
export function Choice(props: {
  label: string;
  value: string;
  options: readonly (readonly [value: string, text: string])[];
  onPick: (value: string) => void;
}): JSX.Element {
  return (
    <label>
      {props.label}
      <select value={props.value} onChange={(event) => props.onPick(event.currentTarget.value)}>
        {props.options.map(([value, text]) => (
          <option key={value} value={value}>
            {text}
          </option>
        ))}
      </select>
    </label>
  );
}

/** A labelled search box, which reports on Enter or on leaving it. */
export function Search(props: { label: string; onSearch: (text: string) => void }): JSX.Element {
  return (
    <label>
      {props.label}
      <input
        type="search"
        maxLength={400}
        onChange={(event) => props.onSearch(event.currentTarget.value.trim())}
      />
    </label>
  );
}
