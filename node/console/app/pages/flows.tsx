import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { FLOW_STATUSES } from "../../../../sdk/client/flow-status.ts";
import type { FlowPage, FlowRun, RegisteredFlow } from "../../../../sdk/client/index.ts";
import { json, query } from "../data/http.ts";
import { useAction, useAnswer } from "../data/load.ts";
import { ArgumentFields, readArguments, type Schema } from "../parts/argument-form.tsx";
import { FlowBadge } from "../parts/flow-badge.tsx";
import { Card, Choice, Page, Table } from "../parts/layout.tsx";
import { PAGE_SIZE, Pager, usePaging } from "../parts/paging.tsx";
import { Empty, Failure, Loaded } from "../parts/states.tsx";
import { Time } from "../parts/values.tsx";

type Startable = Omit<RegisteredFlow, "args"> & { readonly args: Schema };

const REFRESH_MS = 2000;

function freshClientId(): string {
  return `console-${crypto.getRandomValues(new BigUint64Array(2)).join("-")}`;
}

function StartForm({ flow }: { flow: Startable }): JSX.Element {
  // Sending the same form again after a lost answer finds the first run, and does not pay twice.
  const [clientId, setClientId] = useState(freshClientId);
  const action = useAction();
  const start = async (form: FormData): Promise<void> => {
    const body = { flow: flow.name, args: readArguments(flow.args, form), clientId };
    location.hash = `#/flows/${(await json<FlowRun>("/v1/flows", { body })).id}`;
  };
  return (
    <form
      onInput={() => setClientId(freshClientId())}
      onSubmit={(event) => {
        event.preventDefault();
        const form = new FormData(event.currentTarget);
        action.run(() => start(form));
      }}
    >
      <p class="muted">{flow.description}</p>
      <ArgumentFields schema={flow.args} />
      <Failure problem={action.problem} />
      <button type="submit" class="primary" disabled={action.busy}>
        Start
      </button>
    </form>
  );
}

function Start({ flows }: { flows: readonly Startable[] }): JSX.Element {
  const [name, setName] = useState("");
  if (flows.length === 0)
    return <Empty title="No flows to start">Flows come with the apps in node.yaml.</Empty>;
  const flow = flows.find((each) => each.name === name);
  const options = flows.map((each) => [each.name, each.name] as const);
  return (
    <>
      <div class="fields">
        <Choice label="Flow" value={name} onPick={setName} options={[["", "Choose…"], ...options]} />
      </div>
      {flow && <StartForm key={name} flow={flow} />}
    </>
  );
}

function Runs(): JSX.Element {
  const [status, setStatus] = useState("");
  const paging = usePaging(status);
  const path = `/v1/flows${query({ status, limit: PAGE_SIZE, after: paging.after })}`;
  const answer = useAnswer<FlowPage>(path, { everyMs: REFRESH_MS });
  const options = FLOW_STATUSES.map((each) => [each, each] as const);
  return (
    <Card title="Runs">
      <div class="fields">
        <Choice label="Status" value={status} onPick={setStatus} options={[["", "All"], ...options]} />
      </div>
      <Loaded from={answer}>
        {({ flows, next }) => (
          <>
            <Table
              rows={flows}
              empty={
                <Empty title="No runs match">Flows that start here, or answer a peer, are listed.</Empty>
              }
              columns={{
                Flow: ({ id, flow }) => <a href={`#/flows/${id}`}>{flow}</a>,
                Status: (run) => <FlowBadge status={run.status} />,
                Latest: (run) => run.error?.code ?? run.waiting ?? run.progress.at(-1)?.label ?? "–",
                "Started by": ({ initiator, startedBy }) => initiator ?? startedBy,
                Started: ({ startedAt }) => <Time at={startedAt} />,
              }}
            />
            <Pager paging={paging} next={next} />
          </>
        )}
      </Loaded>
    </Card>
  );
}

/** A form to start a flow, and the runs so far. */
export function Flows(): JSX.Element {
  const registered = useAnswer<{ flows: Startable[] }>("/v1/registered-flows");
  return (
    <Page title="Flows">
      <Card title="Start a flow">
        <Loaded from={registered}>{({ flows }) => <Start flows={flows} />}</Loaded>
      </Card>
      <Runs />
    </Page>
  );
}
