/** The ledger's values, always drawn as text. */
import { type ComponentChildren, createContext, type JSX } from "preact";
import { useContext } from "preact/hooks";
import type { PartyInfo } from "../../../../sdk/client/index.ts";
import type { Changes } from "../data/feed.ts";
import { money, shortId } from "../data/format.ts";

/** The network map. It is empty for a user who may not read it. */
export const Parties = createContext<readonly PartyInfo[]>([]);

/** Data nested deeper is shown as JSON. */
const MAX_DEPTH = 4;
/** A list or a map with more items is shown as JSON, which costs the browser far less. */
const MAX_ITEMS = 50;

/** A key, by its party's organisation where no other party shares that, or else by its whole name. */
export function Party({ id }: { id: string }): JSX.Element {
  const parties = useContext(Parties);
  const party = parties.find(({ key, notary }) => key === id || notary?.key === id);
  if (!party) return <code title={id}>{shortId(id)}</code>;
  const organisation = (name: string): string => /(?:^|, )O=([^,]+)/.exec(name)?.[1] ?? name;
  const alike = parties.filter(({ name }) => organisation(name) === organisation(party.name));
  return (
    <bdi class="party" title={`${party.name}\n${id}`}>
      {alike.length === 1 ? organisation(party.name) : party.name}
    </bdi>
  );
}

/** Several keys. */
export function PartyList({ ids }: { ids: readonly string[] }): JSX.Element {
  return <span class="row">{ids.length === 0 ? "None" : ids.map((id) => <Party key={id} id={id} />)}</span>;
}

/** A link to an item's page. The id of a transaction may be a state's ref. */
export function IdLink({
  to,
  id,
}: {
  to: "transactions" | "attachments" | "flows";
  id: string;
}): JSX.Element {
  const [item = "", index] = id.split(":");
  return (
    <a class="id" href={`#/${to}/${item}`} title={id}>
      {shortId(item)}
      {index !== undefined && `:${index}`}
    </a>
  );
}

/** In the browser's time zone, with UTC as its tooltip. */
export function Time({ at }: { at: string }): JSX.Element {
  return (
    <time dateTime={at} title={at}>
      {new Date(at).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "medium" })}
    </time>
  );
}

/** The colour of a status. */
export type Tone = "good" | "warn" | "bad" | "plain";

/** A status in a word. */
export function Badge({ tone, children }: { tone: Tone; children: ComponentChildren }): JSX.Element {
  return <span class={`badge ${tone}`}>{children}</span>;
}

/** Whether the node trusts something. */
export function Trust({ trusted }: { trusted: boolean }): JSX.Element {
  return <Badge tone={trusted ? "good" : "warn"}>{trusted ? "Trusted" : "Untrusted"}</Badge>;
}

/** Whether the page is following its feed. */
export function Liveness({ state }: Pick<Changes, "state">): JSX.Element {
  const text = { live: "Live", connecting: "Connecting…", refused: "Not live: no permission" }[state];
  return <Badge tone={state === "live" ? "good" : "warn"}>{text}</Badge>;
}

function amountIn(value: object): string | undefined {
  if (!("quantity" in value && "currency" in value) || Object.keys(value).length !== 2) return undefined;
  const { quantity, currency } = value;
  if (typeof currency !== "string" || !/^[A-Z]{3}$/.test(currency)) return undefined;
  const whole =
    (typeof quantity === "number" || typeof quantity === "string") && /^\d{1,19}$/.test(`${quantity}`);
  return whole ? money(quantity, currency) : undefined;
}

/** Any JSON, with amounts and known keys made readable. */
export function Data({ value, depth = 0 }: { value: unknown; depth?: number }): JSX.Element {
  const parties = useContext(Parties);
  if (typeof value === "string" && parties.some(({ key }) => key === value)) return <Party id={value} />;
  if (typeof value !== "object" || value === null) return <bdi class="text">{String(value)}</bdi>;
  const amount = amountIn(value);
  if (amount !== undefined) return <span>{amount}</span>;
  const entries = Object.entries(value);
  if (entries.length === 0 || entries.length > MAX_ITEMS || depth >= MAX_DEPTH)
    return <code class="text">{JSON.stringify(value)}</code>;
  return (
    <dl class="data">
      {entries.map(([name, item]) => (
        <div key={name}>
          <dt>{name}</dt>
          <dd>
            <Data value={item} depth={depth + 1} />
          </dd>
        </div>
      ))}
    </dl>
  );
}
