import type { JSX } from "preact";
import type { AttachmentInfo } from "../../../../sdk/client/index.ts";
import { size } from "../data/format.ts";
import { send } from "../data/http.ts";
import { useAction, useAnswer } from "../data/load.ts";
import { Card, Facts, Page, Table } from "../parts/layout.tsx";
import { Empty, Failure, Loaded } from "../parts/states.tsx";
import { PartyList, Time, Trust } from "../parts/values.tsx";

/** Time enough for the browser to begin saving. */
const KEEP_DOWNLOAD_MS = 60_000;

/** A plain link would lack the console's header. The name ends in `.zip`, whatever the uploader called it. */
async function download({ id, filename }: AttachmentInfo): Promise<void> {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(await (await send(`/v1/attachments/${id}`)).blob());
  link.download = `${(filename || id).replace(/\.zip$/i, "")}.zip`;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), KEEP_DOWNLOAD_MS);
}

function Contracts({ info, onChange }: { info: AttachmentInfo; onChange: () => void }): JSX.Element {
  const action = useAction();
  const trust = (contract: string): void => {
    if (!confirm(`Trust this code for ${contract}? States that become trusted stay so.`)) return;
    action.run(() => send("/v1/trust/code", { body: { attachment: info.id, contract } }).then(onChange));
  };
  return (
    <Card title="Contracts">
      <Failure problem={action.problem} />
      <Table
        rows={info.contracts}
        empty={<Empty title="No contracts">It holds only data, so it needs no trust.</Empty>}
        columns={{
          Contract: (contract) => contract,
          Trust: (contract) => (
            <span class="row">
              <Trust trusted={info.trustedContracts.includes(contract)} />
              {!info.trustedContracts.includes(contract) && (
                <button type="button" disabled={action.busy} onClick={() => trust(contract)}>
                  Trust this code
                </button>
              )}
            </span>
          ),
        }}
      />
    </Card>
  );
}

/** One attachment: its signers, its trust and its files. */
export function Attachment({ id }: { id: string }): JSX.Element {
  const answer = useAnswer<AttachmentInfo>(`/v1/attachments/${id}/info`);
  const action = useAction();
  return (
    <Page title="Attachment">
      <Loaded from={answer}>
        {(info) => (
          <>
            <Card
              title="Summary"
              aside={
                <button type="button" disabled={action.busy} onClick={() => action.run(() => download(info))}>
                  Download
                </button>
              }
            >
              <Failure problem={action.problem} />
              <Facts
                of={{
                  "File name": info.filename,
                  Id: <code>{info.id}</code>,
                  Version: info.version,
                  Size: size(info.size),
                  Signers: <PartyList ids={info.signers} />,
                  Uploader: info.uploader,
                  Uploaded: <Time at={info.uploadedAt} />,
                }}
              />
            </Card>
            <Contracts info={info} onChange={answer.reload} />
            <Card title="Files">
              <Table
                rows={info.files}
                empty={<Empty title="No files that contracts can read" />}
                columns={{ Path: ({ path }) => <code>{path}</code>, Size: (file) => size(file.size) }}
              />
            </Card>
          </>
        )}
      </Loaded>
    </Page>
  );
}
