import { once } from "node:events";
import { expect, test } from "vitest";
import { sha256 } from "../../../runtime/crypto/hash.ts";
import { connect } from "../../../sdk/client/index.ts";
import { info, login, serve } from "./scripted-node.ts";

test.each([
  ["a web page", (_, response) => response.end("<html>"), "NOT_A_NODE"],
  ["other JSON", (_, response) => response.end("{}"), "NOT_A_NODE"],
  ["a plain 404", (_, response) => response.writeHead(404).end(), "NOT_A_NODE"],
  ["another protocol", ({ socket }) => socket.end("220 mail ready\r\n"), "NOT_A_NODE"],
  ["a dropped connection", ({ socket }) => socket.destroy(), "NODE_UNREACHABLE"],
])("%s is named for what it is", async (_, handler, code) => {
  const { url } = await serve(handler);
  await expect(connect({ url, ...login })).rejects.toMatchObject({
    code,
    message: expect.stringContaining(url),
  });
});

test.each([
  ["starts", () => {}],
  ["ends", (_, response) => response.write("{")],
])("an answer that never %s times out", async (_, handler) => {
  const { url } = await serve(handler);
  await expect(connect({ url, ...login, timeoutMs: 100 })).rejects.toMatchObject({ code: "NODE_TIMEOUT" });
});

test("a closed port says that nothing listens", async () => {
  const { server, url } = await serve(() => {});
  await once(server.close(), "close");
  await expect(connect({ url, ...login })).rejects.toThrow(/nothing listens there/);
});

test("a URL without a scheme, or with a login, is refused without repeating the login", async () => {
  const { url } = await serve((_, response) => response.end(info()));
  for (const wrong of [url.replace("http://", ""), url.replace("//", "//admin:secret@")]) {
    await expect(connect({ url: wrong, ...login })).rejects.toMatchObject({
      code: "URL_INVALID",
      message: expect.not.stringContaining("secret"),
    });
  }
});

test("a path prefix is kept, and bytes that do not match their id are refused", async () => {
  const { url } = await serve((request, response) =>
    response.end(request.url === "/ledger/v1/node" ? info() : "other"),
  );
  const client = await connect({ url: `${url}/ledger`, ...login });
  await expect(client.openAttachment(sha256("asked"))).rejects.toMatchObject({ code: "WRONG_CONTENT" });
});
