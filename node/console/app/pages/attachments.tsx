import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { AttachmentPage, UploadedAttachment } from "../../../../sdk/client/index.ts";
import { shortId, size } from "../data/format.ts";
import { asProblem, json, Problem, query } from "../data/http.ts";
import { useAction, useAnswer } from "../data/load.ts";
import { Card, Page, Search, Table } from "../parts/layout.tsx";
import { containing, PAGE_SIZE, Pager, usePaging } from "../parts/paging.tsx";
import { Empty, Failure, Loaded } from "../parts/states.tsx";
import { Badge, IdLink, PartyList, Time, Trust } from "../parts/values.tsx";

/** The node's own limit. It hangs up on a larger body, which a browser reports as a lost connection. */
const MAX_BYTES = 32 * 2 ** 20;

async function upload(file: File, trust: boolean): Promise<JSX.Element> {
  try {
    if (file.size > MAX_BYTES)
      throw new Problem(413, "ATTACHMENT_TOO_LARGE", `It is over ${size(MAX_BYTES)}.`);
    const path = `/v1/attachments${query({ filename: file.name, trust })}`;
    const { id, existed } = await json<UploadedAttachment>(path, { body: file });
    return (
      <p class="notice good" role="status">
        <span>
          <bdi>{file.name}</bdi> {existed ? "was already stored" : "is stored"} as{" "}
          <IdLink to="attachments" id={id} />
        </span>
      </p>
    );
  } catch (error) {
    const { status, code, message } = asProblem(error);
    return <Failure problem={new Problem(status, code, `${file.name}: ${message}`)} />;
  }
}

function Upload({ onStored }: { onStored: () => void }): JSX.Element {
  const [trust, setTrust] = useState(false);
  const [over, setOver] = useState(false);
  const [reports, setReports] = useState<readonly JSX.Element[]>([]);
  const action = useAction();
  const take = (list: FileList | null | undefined): void => {
    const files = Array.from(list ?? []);
    setReports([]);
    action.run(async () => {
      for (const file of files) {
        const report = await upload(file, trust);
        setReports((earlier) => [...earlier, report]);
        onStored();
      }
    });
  };
  return (
    <Card title="Upload">
      <label
        class={over ? "drop over" : "drop"}
        onDragOver={(event) => {
          event.preventDefault();
          setOver(true);
        }}
        onDragLeave={() => setOver(false)}
        onDrop={(event) => {
          event.preventDefault();
          setOver(false);
          take(event.dataTransfer?.files);
        }}
      >
        <strong>{action.busy ? "Uploading…" : "Drop zip files here, or choose them"}</strong>
        <small>Up to {size(MAX_BYTES)} each</small>
        <input
          type="file"
          multiple
          onChange={({ currentTarget }) => {
            take(currentTarget.files);
            currentTarget.value = "";
          }}
        />
      </label>
      <label class="check">
        <input type="checkbox" checked={trust} onChange={(event) => setTrust(event.currentTarget.checked)} />
        Trust the contracts in what I upload
      </label>
      {reports}
    </Card>
  );
}

/** Uploads, and what the node holds. */
export function Attachments(): JSX.Element {
  const [text, setText] = useState("");
  const paging = usePaging(text);
  const fields = ["filename", "contracts", "id"];
  const answer = useAnswer<AttachmentPage>("/v1/attachments/query", {
    body: {
      where: text ? { or: fields.map((field) => ({ field, ilike: containing(text) })) } : undefined,
      sort: [{ field: "uploadedAt", direction: "desc" }],
      page: { after: paging.after, size: PAGE_SIZE },
    },
  });
  return (
    <Page title="Attachments">
      <Upload onStored={answer.reload} />
      <Card title="Stored">
        <div class="fields">
          <Search label="File name, contract or id" onSearch={setText} />
        </div>
        <Loaded from={answer}>
          {({ attachments, next }) => (
            <>
              <Table
                rows={attachments}
                empty={
                  <Empty title="No attachments match">An attachment is a zip of contracts or data.</Empty>
                }
                columns={{
                  File: ({ id, filename }) => <a href={`#/attachments/${id}`}>{filename || shortId(id)}</a>,
                  Contracts: ({ contracts }) => contracts.join(", ") || "None",
                  Signers: ({ signers }) => <PartyList ids={signers} />,
                  Trust: ({ contracts, trusted }) =>
                    contracts.length > 0 ? (
                      <Trust trusted={trusted} />
                    ) : (
                      <Badge tone="plain">Data only</Badge>
                    ),
                  Size: (attachment) => <span class="whole">{size(attachment.size)}</span>,
                  Uploaded: ({ uploadedAt }) => <Time at={uploadedAt} />,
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
