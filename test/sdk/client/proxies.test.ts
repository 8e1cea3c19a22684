import { X509Certificate } from "node:crypto";
import { expect, onTestFinished, test } from "vitest";
import { encodeBundleHead, encodeEntryHead } from "../../../node/bundles/format.ts";
import { sha256 } from "../../../runtime/crypto/hash.ts";
import { connect } from "../../../sdk/client/index.ts";
import { checkWholeBundle } from "../../../sdk/client/whole-bundle.ts";
import { TlsMembers } from "../../node/messaging/tls-members.ts";
import { answer, login, scriptedNode } from "./scripted-node.ts";

const page = (status) => (response) => response.writeHead(status).end("<html>");

async function clientOf(steps) {
  const { url, calls } = await scriptedNode(steps);
  const client = await connect({ url, ...login });
  onTestFinished(() => client.close());
  return { client, calls };
}

test.each([
  [413, "BODY_TOO_LARGE"],
  [414, "HEADERS_TOO_LARGE"],
  [431, "HEADERS_TOO_LARGE"],
])("a proxy's %d is %s, and final", async (status, code) => {
  const { client, calls } = await clientOf([page(status)]);
  await expect(client.call("GET", "/v1/any")).rejects.toMatchObject({ code });
  expect(calls).toHaveLength(1);
});

test.each([408, 500, 524])(
  "after a proxy's %d, a read is sent again and a single write is not",
  async (status) => {
    const { client } = await clientOf([page(status), answer(1), page(status)]);
    expect(await client.call("GET", "/v1/any")).toBe(1);
    await expect(client.call("POST", "/v1/any", {})).rejects.toMatchObject({ code: "OUTCOME_UNKNOWN" });
  },
);

test("a bundle is refused wherever it is cut", async () => {
  const id = sha256("a transaction");
  const entry = [encodeEntryHead({ kind: "transaction", id, sizeBytes: 30 }), Buffer.alloc(30)];
  const root = new X509Certificate(new TlsMembers().rootCertificate);
  const bundle = Buffer.concat([encodeBundleHead(root, id, 2), ...entry, ...entry]);
  for (let length = 0; length < bundle.length; length++)
    expect(() => checkWholeBundle(bundle.subarray(0, length))).toThrow(/cut short/);
  const { client } = await clientOf(
    [bundle.subarray(0, -1), bundle].map((bytes) => (response) => response.end(bytes)),
  );
  await expect(client.exportBundle(id)).rejects.toMatchObject({ code: "BUNDLE_INCOMPLETE" });
  expect(await client.exportBundle(id)).toEqual(bundle);
});
