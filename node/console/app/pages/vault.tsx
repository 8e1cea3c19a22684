import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { AggregateAnswer, AggregateQuery, VaultPage } from "../../../../sdk/client/index.ts";
import { useChanges } from "../data/feed.ts";
import { count, money } from "../data/format.ts";
import { useAnswer } from "../data/load.ts";
import { Card, Choice, Page, Search, Table } from "../parts/layout.tsx";
import { containing, PAGE_SIZE, Pager, usePaging } from "../parts/paging.tsx";
import { Empty, Loaded } from "../parts/states.tsx";
import { Badge, Data, IdLink, Liveness, Time } from "../parts/values.tsx";

const EVERY_STATE = { status: "all", trust: "all" } as const;
const BALANCES: AggregateQuery = {
  where: {
    and: [
      { field: "owned", eq: true },
      { field: "currency", isNull: false },
    ],
  },
  aggregates: { total: { sum: "quantity" }, states: { count: "*" } },
  groupBy: ["contract", "currency"],
  limit: 200,
};

function Balances({ revision }: { revision: number }): JSX.Element {
  const answer = useAnswer<AggregateAnswer>("/v1/vault/aggregate", { body: BALANCES, revision });
  return (
    <Card title="Balances">
      <Loaded from={answer}>
        {({ groups }) =>
          groups.length === 0 ? (
            <Empty title="No balances">
              Cash that this node owns adds up here. <a href="#/flows">Start a flow</a> to issue some.
            </Empty>
          ) : (
            <ul class="tiles">
              {groups.map(({ key: [contract, currency], values }) => (
                <li key={`${contract} ${currency}`}>
                  <strong class="figure">{money(String(values.total), String(currency))}</strong>
                  <small>
                    {contract} · {count(Number(values.states))} {values.states === 1 ? "state" : "states"}
                  </small>
                </li>
              ))}
            </ul>
          )
        }
      </Loaded>
    </Card>
  );
}

function States({ revision }: { revision: number }): JSX.Element {
  const [status, setStatus] = useState("unconsumed");
  const [trust, setTrust] = useState("trusted");
  const [text, setText] = useState("");
  const fields = ["contract", "type", "ref", "currency", "linearId", "externalId"];
  const where = text ? { or: fields.map((field) => ({ field, ilike: containing(text) })) } : undefined;
  const paging = usePaging([status, trust, text]);
  const page = { after: paging.after, size: PAGE_SIZE };
  const body = { status, trust, where, sort: [{ field: "position", direction: "desc" }], page };
  const answer = useAnswer<VaultPage>("/v1/vault/query", { body, revision });
  return (
    <Card title="States">
      <div class="fields">
        <Search label="Contract, type, currency or id" onSearch={setText} />
        <Choice
          label="Status"
          value={status}
          onPick={setStatus}
          options={[
            ["unconsumed", "Unconsumed"],
            ["consumed", "Consumed"],
            ["all", "All"],
          ]}
        />
        <Choice
          label="Trust"
          value={trust}
          onPick={setTrust}
          options={[
            ["trusted", "Trusted"],
            ["untrusted", "Untrusted"],
            ["all", "All"],
          ]}
        />
      </div>
      <Loaded from={answer}>
        {({ states, next }) => (
          <>
            <Table
              rows={states}
              empty={<Empty title="No states match">States appear as soon as the node records them.</Empty>}
              columns={{
                State: ({ ref }) => <IdLink to="transactions" id={ref} />,
                Type: ({ type, contract }) => (
                  <>
                    {type}
                    <small>{contract}</small>
                  </>
                ),
                Data: ({ data }) => <Data value={data} />,
                Status: (state) => (
                  <span class="row">
                    {state.consumedBy === null ? (
                      <Badge tone="good">Unconsumed</Badge>
                    ) : (
                      <Badge tone="plain">Consumed</Badge>
                    )}
                    {state.consumedBy !== null && <IdLink to="transactions" id={state.consumedBy} />}
                    {state.lock && <Badge tone="warn">Locked</Badge>}
                    {!state.trusted && <Badge tone="warn">Untrusted</Badge>}
                  </span>
                ),
                Recorded: ({ recordedAt }) => <Time at={recordedAt} />,
              }}
            />
            <Pager paging={paging} next={next} />
          </>
        )}
      </Loaded>
    </Card>
  );
}

/** Balances and states, read again whenever the vault's feed reports a change. */
export function Vault(): JSX.Element {
  const { state, revision } = useChanges("/v1/vault/feed", { ...EVERY_STATE, snapshot: false });
  return (
    <Page title="Vault" aside={<Liveness state={state} />}>
      <Balances revision={revision} />
      <States revision={revision} />
    </Page>
  );
}
