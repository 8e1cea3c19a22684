import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import { isFinal } from "../../../../sdk/client/flow-status.ts";
import type { FlowRun } from "../../../../sdk/client/index.ts";
import { useChanges } from "../data/feed.ts";
import { send } from "../data/http.ts";
import { useAction, useAnswer } from "../data/load.ts";
import { FlowBadge } from "../parts/flow-badge.tsx";
import { Card, Facts, Page } from "../parts/layout.tsx";
import { Empty, Failure, Loaded } from "../parts/states.tsx";
import { Data, IdLink, Time } from "../parts/values.tsx";

/** The deepest indent that the style sheet has. */
const MAX_DEPTH = 3;
/** For a parked flow, which has no feed to tell of a retry from elsewhere. */
const REFRESH_MS = 3000;

function Run({ run, reload }: { run: FlowRun; reload: () => void }): JSX.Element {
  const { id, status, error, progress, transactions } = run;
  const { revision } = useChanges(status === "running" ? `/v1/flows/${id}/feed` : null);
  useEffect(reload, [revision]);
  const action = useAction();
  const order = (verb: string): void =>
    action.run(() => send(`/v1/flows/${id}/${verb}`, { method: "POST" }).then(reload));
  const buttons = !isFinal(status) && (
    <span class="row">
      {status === "parked" && (
        <button type="button" class="primary" disabled={action.busy} onClick={() => order("retry")}>
          Retry
        </button>
      )}
      <button
        type="button"
        disabled={action.busy}
        onClick={() => confirm("Kill this flow? It cannot be resumed.") && order("kill")}
      >
        Kill
      </button>
    </span>
  );
  return (
    <>
      <Card title={run.flow} aside={buttons}>
        <Failure problem={action.problem} />
        <Facts
          of={{
            Status: (
              <span role="status">
                <FlowBadge status={status} />
              </span>
            ),
            Error: error && (
              <>
                {error.message} <code>{error.code}</code>
              </>
            ),
            "Waiting for": run.waiting,
            Id: <code>{id}</code>,
            "Started by": run.initiator ?? run.startedBy,
            Started: <Time at={run.startedAt} />,
            Updated: <Time at={run.updatedAt} />,
            Transactions:
              transactions.length === 0 ? null : (
                <span class="row">
                  {transactions.map((each) => (
                    <IdLink key={each} to="transactions" id={each} />
                  ))}
                </span>
              ),
            Result: run.result === undefined || run.result === null ? null : <Data value={run.result} />,
          }}
        />
      </Card>
      <Card title="Progress">
        {progress.length === 0 && <Empty title="No stages reported" />}
        <ol class={`steps ${status}`} aria-live="polite">
          {progress.map(({ label, depth }, index) => (
            <li key={index} data-depth={Math.min(depth, MAX_DEPTH)}>
              {label}
            </li>
          ))}
        </ol>
      </Card>
    </>
  );
}

/** One run, followed until it ends. */
export function Flow({ id }: { id: string }): JSX.Element {
  const [ended, setEnded] = useState(false);
  const answer = useAnswer<FlowRun>(`/v1/flows/${id}`, { everyMs: ended ? undefined : REFRESH_MS });
  useEffect(() => setEnded(answer.value !== undefined && isFinal(answer.value.status)), [answer.value]);
  return (
    <Page title="Flow">
      <Loaded from={answer}>{(run) => <Run run={run} reload={answer.reload} />}</Loaded>
    </Page>
  );
}
