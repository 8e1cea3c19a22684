import type { JSX } from "preact";
import { useContext } from "preact/hooks";
import type { Peer, PeerBacklog } from "../../../../sdk/client/index.ts";
import { count, size } from "../data/format.ts";
import { useAnswer } from "../data/load.ts";
import { Card, Page, Table } from "../parts/layout.tsx";
import { Empty, Loaded } from "../parts/states.tsx";
import { Badge, Parties, Time } from "../parts/values.tsx";

const REFRESH = { everyMs: 3000 };
const TONES = { idle: "plain", connecting: "warn", connected: "good", unreachable: "bad" } as const;

/** The other parties, the node's connections with them, and the messages that wait for them. */
export function Peers(): JSX.Element {
  const parties = useContext(Parties);
  const roleOf = ({ name }: Peer): string => {
    const { notary, services = [] } = parties.find((party) => party.name === name) ?? {};
    return [...(notary ? [notary.validating ? "Validating notary" : "Notary"] : []), ...services].join(", ");
  };
  return (
    <Page title="Peers">
      <Card title="Connections">
        <Loaded from={useAnswer<{ peers: Peer[] }>("/v1/peers", REFRESH)}>
          {({ peers }) => (
            <Table
              rows={peers}
              empty={<Empty title="No peers">This node stands alone.</Empty>}
              columns={{
                Party: (peer) => (
                  <>
                    {peer.name}
                    <small>{roleOf(peer)}</small>
                  </>
                ),
                Address: ({ address }) => <code>{address ?? "–"}</code>,
                Outbound: ({ state, since, lastError }) => (
                  <>
                    <Badge tone={TONES[state]}>{state}</Badge>
                    {since && (
                      <small>
                        Since <Time at={since} />
                      </small>
                    )}
                    <small>{lastError}</small>
                  </>
                ),
                Inbound: ({ inboundConnections }) => count(inboundConnections),
                "Open requests": ({ openRequests }) => count(openRequests),
              }}
            />
          )}
        </Loaded>
      </Card>
      <Card title="Outbox">
        <Loaded from={useAnswer<{ peers: PeerBacklog[] }>("/v1/outbox", REFRESH)}>
          {({ peers }) => (
            <Table
              rows={peers}
              empty={<Empty title="No messages are waiting" />}
              columns={{
                Party: ({ peer }) => peer,
                Waiting: ({ waiting, full }) => `${count(waiting)}${full ? " (full)" : ""}`,
                "Dead letters": ({ deadLetters }) => count(deadLetters),
                Size: ({ sizeBytes }) => size(sizeBytes),
                Oldest: ({ oldestAt }) => (oldestAt ? <Time at={oldestAt} /> : "–"),
                "Last error": ({ lastError }) => lastError?.message ?? "None",
              }}
            />
          )}
        </Loaded>
      </Card>
    </Page>
  );
}
