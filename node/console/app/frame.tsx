import type { FunctionComponent, JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { Identity, NodeInfo, PartyInfo } from "../../../sdk/client/index.ts";
import { send } from "./data/http.ts";
import { useAction, useAnswer } from "./data/load.ts";
import { Attachment } from "./pages/attachment.tsx";
import { Attachments } from "./pages/attachments.tsx";
import { Flow } from "./pages/flow.tsx";
import { Flows } from "./pages/flows.tsx";
import { Health } from "./pages/health.tsx";
import { Peers } from "./pages/peers.tsx";
import { Transaction } from "./pages/transaction.tsx";
import { Transactions } from "./pages/transactions.tsx";
import { Vault } from "./pages/vault.tsx";
import { Page } from "./parts/layout.tsx";
import { Empty, Failure } from "./parts/states.tsx";
import { Badge, Parties } from "./parts/values.tsx";

interface Section {
  readonly name: string;
  readonly List: FunctionComponent;
  readonly Item?: FunctionComponent<{ id: string }>;
}

const SECTIONS: readonly Section[] = [
  { name: "Vault", List: Vault },
  { name: "Transactions", List: Transactions, Item: Transaction },
  { name: "Attachments", List: Attachments, Item: Attachment },
  { name: "Flows", List: Flows, Item: Flow },
  { name: "Peers", List: Peers },
  { name: "Health", List: Health },
];

/** An id goes into a request's path, so it may hold nothing that could lead to another route. */
const ROUTE = /^#\/([a-z]+)(?:\/([\w-]+))?$/;

function useHash(): string {
  const [hash, setHash] = useState(location.hash);
  useEffect(() => {
    const update = (): void => {
      setHash(location.hash);
      scrollTo(0, 0);
    };
    update();
    addEventListener("hashchange", update);
    return () => removeEventListener("hashchange", update);
  }, []);
  return hash.length > 2 ? hash : "#/vault";
}

function pageOf(section: Section | undefined, id: string | undefined): JSX.Element {
  if (section && id === undefined) return <section.List />;
  if (section?.Item && id !== undefined) return <section.Item key={id} id={id} />;
  return (
    <Page title="Not found">
      <Empty title="The console has no such page">Choose one from the menu.</Empty>
    </Page>
  );
}

/** The menu, and the page that the address names. */
export function Frame({ onLogout }: { onLogout: () => void }): JSX.Element {
  const [, path, id] = ROUTE.exec(useHash()) ?? [];
  const section = SECTIONS.find(({ name }) => name.toLowerCase() === path);
  const node = useAnswer<NodeInfo>("/v1/node").value;
  const user = useAnswer<Identity>("/v1/whoami").value;
  const parties = useAnswer<{ parties: PartyInfo[] }>("/v1/parties", { revision: path }).value?.parties;
  const action = useAction();
  const logOut = (): void => action.run(() => send("/v1/session", { method: "DELETE" }).then(onLogout));
  return (
    <div class="frame">
      <header>
        <div class="brand">
          <img src="icon.svg" alt="" width="32" height="32" />
          <div>
            <strong>Indenture</strong>
            <small>{node?.name}</small>
          </div>
        </div>
        <nav aria-label="Sections">
          {SECTIONS.map(({ name }) => (
            <a key={name} href={`#/${name.toLowerCase()}`} aria-current={name === section?.name && "page"}>
              {name}
            </a>
          ))}
        </nav>
        <div class="account row">
          {node?.devMode && <Badge tone="warn">Development mode</Badge>}
          <bdi class="muted">{user?.username}</bdi>
          <button type="button" onClick={logOut}>
            Log out
          </button>
        </div>
      </header>
      <main>
        <Failure problem={action.problem} />
        <Parties.Provider value={parties ?? []}>{pageOf(section, id)}</Parties.Provider>
      </main>
    </div>
  );
}
