import { beforeAll, expect, test } from "vitest";
import { signAttachment } from "../../../compiler/signing/sign.ts";
import { codeZip, dataZip, jsContract } from "../../kit/code.ts";
import { alice, bob } from "../../kit/network.ts";
import { useNode } from "../../kit/node.ts";

const it = useNode({ trustedSigners: { a: alice.key } });
const labels = { filename: "Q3 réport & '100%'.zip", uploader: "O=Bank, L=Zürich" };
const code = (names, version) => codeZip(jsContract("", { names }), { names, version });
const zips = {
  report: await dataZip({ "b/c.txt": "hello", "a.txt": "" }),
  signed: await signAttachment(await code(["a.One"], 2), [alice, bob]),
  half: await signAttachment(await code(["a.Two", "b.Two"], 10), [alice]),
};
const ids = {};
const namesOf = ({ attachments }) =>
  attachments.map(({ id }) => Object.keys(ids).find((name) => ids[name] === id));
const find = async (query) => namesOf(await it.client.queryAttachments(query));

beforeAll(async () => {
  for (const [name, zip] of Object.entries(zips))
    ids[name] = (await it.client.uploadAttachment(zip, name === "report" ? labels : { trust: false })).id;
});

test("an attachment is found by its file name and by its uploader, with both intact", async () => {
  for (const [field, eq] of Object.entries(labels)) {
    expect(await it.client.queryAttachments({ where: { field, eq } })).toMatchObject({
      attachments: [{ id: ids.report, ...labels }],
      total: 1,
    });
  }
});

test("every other field can be searched", async () => {
  const { uploadedAt } = await it.client.attachmentInfo(ids.signed);
  const cases = [
    [{ field: "id", eq: ids.half.toUpperCase() }, ["half"]],
    [{ field: "filename", ilike: "q3 RÉ%" }, ["report"]],
    [{ field: "filename", isNull: true }, ["signed", "half"]],
    [
      {
        and: [
          { field: "uploadedAt", eq: uploadedAt },
          { field: "version", eq: 2 },
        ],
      },
      ["signed"],
    ],
    [{ field: "uploadedAt", lt: "2000-01-01T00:00:00Z" }, []],
    [{ field: "version", gt: 2 }, ["half"]],
    [{ field: "contracts", like: "b.%" }, ["half"]],
    [{ field: "contracts", isNull: true }, ["report"]],
    [{ field: "signers", eq: bob.key }, ["signed"]],
    [{ not: { field: "signers", eq: bob.key } }, ["report", "half"]],
    [{ field: "size", eq: zips.report.length }, ["report"]],
    [{ field: "trusted", eq: true }, ["signed"]],
  ];
  for (const [where, names] of cases)
    expect(await find({ where, sort: [{ field: "version" }] }), JSON.stringify(where)).toEqual(names);
});

test("results come sorted, in pages by number or by cursor", async () => {
  const sort = [
    { field: "trusted", direction: "desc" },
    { field: "version", direction: "desc" },
  ];
  const first = await it.client.queryAttachments({ sort, page: { size: 2 } });
  expect([namesOf(first), first.total]).toEqual([["signed", "half"], 3]);
  expect(await find({ sort, page: { number: 2, size: 2 } })).toEqual(["report"]);
  expect(await find({ sort, page: { after: first.next } })).toEqual(["report"]);
});

test("the info lists files with their sizes, and the contracts for which the code is trusted", async () => {
  expect(await it.client.attachmentInfo(ids.report)).toMatchObject({
    ...labels,
    trusted: false,
    files: [
      { path: "a.txt", size: 0 },
      { path: "b/c.txt", size: 5 },
    ],
  });
  expect(await it.client.attachmentInfo(ids.half)).toMatchObject({
    signers: [alice.key],
    trusted: false,
    trustedContracts: ["a.Two"],
  });
  await expect(it.client.attachmentInfo("0".repeat(64))).rejects.toMatchObject({
    code: "ATTACHMENT_NOT_FOUND",
  });
});

test("a bad query is refused, and so is one with over 200 matches and no page", async () => {
  for (const query of [
    { where: { field: "content", eq: "" } },
    { sort: [{ field: "signers" }] },
    { filename: "a" },
  ])
    await expect(find(query)).rejects.toMatchObject({ code: "QUERY_INVALID" });
  await it.database.query(
    `INSERT INTO attachments (id, uploader, version, contracts, signers, files, content)
     SELECT sha256(n::text::bytea), 'bulk', 1, '{}', '{}', '[]', '' FROM generate_series(1, 198) AS n`,
  );
  await expect(find()).rejects.toMatchObject({ code: "PAGE_REQUIRED" });
});
