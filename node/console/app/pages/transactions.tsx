import type { JSX } from "preact";
import type { TransactionPage } from "../../../../sdk/client/index.ts";
import { useChanges } from "../data/feed.ts";
import { query } from "../data/http.ts";
import { useAnswer } from "../data/load.ts";
import { Card, Page, Table } from "../parts/layout.tsx";
import { PAGE_SIZE, Pager, usePaging } from "../parts/paging.tsx";
import { Empty, Loaded } from "../parts/states.tsx";
import { IdLink, Liveness, Time, Trust } from "../parts/values.tsx";

/** What the node has recorded, newest first. */
export function Transactions(): JSX.Element {
  const { state, revision } = useChanges("/v1/transactions/feed", { snapshot: false });
  const paging = usePaging();
  const path = `/v1/transactions${query({ limit: PAGE_SIZE, after: paging.after })}`;
  const answer = useAnswer<TransactionPage>(path, { revision });
  return (
    <Page title="Transactions" aside={<Liveness state={state} />}>
      <Card title="Recorded">
        <form
          class="fields"
          onSubmit={(event) => {
            event.preventDefault();
            location.hash = `#/transactions/${String(new FormData(event.currentTarget).get("id")).toLowerCase()}`;
          }}
        >
          <label>
            Open by id
            <input
              name="id"
              required
              pattern="[0-9a-fA-F]{64}"
              placeholder="64 hexadecimal digits, then Enter"
            />
          </label>
        </form>
        <Loaded from={answer}>
          {({ transactions, next }) => (
            <>
              <Table
                rows={transactions}
                empty={
                  <Empty title="No transactions yet">
                    <a href="#/flows">Start a flow</a> to record the first.
                  </Empty>
                }
                columns={{
                  Transaction: ({ id }) => <IdLink to="transactions" id={id} />,
                  Commands: ({ commands }) => commands.join(", "),
                  Trust: ({ trusted }) => <Trust trusted={trusted} />,
                  Recorded: ({ recordedAt }) => <Time at={recordedAt} />,
                }}
              />
              <Pager paging={paging} next={next} />
            </>
          )}
        </Loaded>
      </Card>
    </Page>
  );
}
