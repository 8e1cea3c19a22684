import type { ComponentChildren, JSX } from "preact";
import type { Constraint } from "../../../../runtime/ledger/constraint.ts";
import type { NodeVerdict, TransactionGraph, TransactionTrust } from "../../../../sdk/client/index.ts";
import { count } from "../data/format.ts";
import { useAnswer } from "../data/load.ts";
import { HistoryGraph } from "../parts/graph.tsx";
import { Card, Facts, Page, Table } from "../parts/layout.tsx";
import { Empty, Loaded } from "../parts/states.tsx";
import { Badge, Data, IdLink, Party, PartyList, Time, Trust } from "../parts/values.tsx";

interface Output {
  readonly ref: string;
  readonly contract: string;
  readonly type: string;
  readonly data: unknown;
  readonly participants: readonly string[];
  readonly constraint: Constraint;
  readonly files: Readonly<Record<string, Constraint>>;
}

interface Recorded extends TransactionTrust {
  readonly id: string;
  readonly inputs: readonly string[];
  readonly references: readonly string[];
  readonly outputs: readonly Output[];
  readonly commands: readonly { contract: string; name: string; data: unknown; signers: readonly string[] }[];
  readonly attachments: readonly string[];
  readonly notary: string | null;
  readonly timeWindow: object | null;
  readonly special: object | null;
  readonly signatures: readonly { key: string }[];
  readonly recordedAt: string;
}

function describe(constraint: Constraint): ComponentChildren {
  switch (constraint.kind) {
    case "always":
      return "Any attachment";
    case "zone":
      return "Listed by the network";
    case "hash":
      return (
        <>
          Exactly <IdLink to="attachments" id={constraint.attachment} />
        </>
      );
    case "signature":
      return (
        <>
          Signed by <Party id={constraint.key} />, version {constraint.minVersion} or later
        </>
      );
  }
}

function links(to: "transactions" | "attachments", ids: readonly string[]): ComponentChildren {
  return ids.length === 0 ? null : (
    <span class="row">
      {ids.map((id) => (
        <IdLink key={id} to={to} id={id} />
      ))}
    </span>
  );
}

function Verdict({ id }: { id: string }): JSX.Element {
  return (
    <Loaded from={useAnswer<NodeVerdict>(`/v1/transactions/${id}/verdict`)}>
      {(answer) => (
        <Facts
          of={{
            Verdict: (
              <Badge tone={({ valid: "good", invalid: "bad", undecided: "warn" } as const)[answer.verdict]}>
                {answer.verdict}
              </Badge>
            ),
            Reason: answer.verdict === "valid" ? null : `${answer.code}: ${answer.message}`,
            Gas: count(answer.gas),
          }}
        />
      )}
    </Loaded>
  );
}

function History({ id }: { id: string }): JSX.Element {
  return (
    <Card title="History">
      <Loaded from={useAnswer<TransactionGraph>(`/v1/transactions/${id}/graph`)}>
        {(history) => (
          <>
            <HistoryGraph history={history} current={id} />
            <small>
              A solid arrow is a state that was spent, and a dashed one a state that was only read.
              {history.truncated && " There is more: open a transaction at the edge to see it."}
            </small>
          </>
        )}
      </Loaded>
    </Card>
  );
}

function Details({ transaction }: { transaction: Recorded }): JSX.Element {
  const { id, notary, timeWindow, special } = transaction;
  return (
    <>
      <Card title="Summary" aside={<Trust trusted={transaction.trusted} />}>
        <Verdict id={id} />
        <Facts
          of={{
            Id: <code>{id}</code>,
            Recorded: <Time at={transaction.recordedAt} />,
            "Untrusted because": transaction.untrustedReason,
            "Signed by": <PartyList ids={transaction.signatures.map(({ key }) => key)} />,
            Notary: notary && <Party id={notary} />,
            "Time window": timeWindow && <Data value={timeWindow} />,
            "Special kind": special && <Data value={special} />,
            Inputs: links("transactions", transaction.inputs),
            References: links("transactions", transaction.references),
            Attachments: links("attachments", transaction.attachments),
          }}
        />
      </Card>
      <History id={id} />
      <Card title="Commands">
        <Table
          rows={transaction.commands}
          empty={<Empty title="No commands" />}
          columns={{
            Command: ({ name }) => name,
            Contract: ({ contract }) => contract,
            Data: ({ data }) => <Data value={data ?? "None"} />,
            Signers: ({ signers }) => <PartyList ids={signers} />,
          }}
        />
      </Card>
      <Card title="Outputs">
        <Table
          rows={transaction.outputs}
          empty={<Empty title="No outputs" />}
          columns={{
            State: ({ ref, type, contract }) => (
              <>
                {type} #{ref.split(":")[1]}
                <small>{contract}</small>
              </>
            ),
            Data: ({ data }) => <Data value={data} />,
            Participants: ({ participants }) => <PartyList ids={participants} />,
            Constraints: ({ constraint, files }) => (
              <>
                <p>Code: {describe(constraint)}</p>
                {Object.entries(files).map(([name, rule]) => (
                  <p key={name}>
                    File <bdi>{name}</bdi>: {describe(rule)}
                  </p>
                ))}
              </>
            ),
          }}
        />
      </Card>
    </>
  );
}

/** One recorded transaction: its verdict, its history and its parts. */
export function Transaction({ id }: { id: string }): JSX.Element {
  return (
    <Page title="Transaction">
      <Loaded from={useAnswer<Recorded>(`/v1/transactions/${id}`)}>
        {(transaction) => <Details transaction={transaction} />}
      </Loaded>
    </Page>
  );
}
