/** Servers that misbehave on cue, which a real node does not. */
import { once } from "node:events";
import { createServer } from "node:http";
import { onTestFinished } from "vitest";
import { ed25519Signer } from "../../../runtime/crypto/signatures.ts";

export const login = { username: "admin", password: "secret" };
const { key } = ed25519Signer();

/** A node's account of itself, with a key that a later release added. */
export const info = (changes = {}) =>
  JSON.stringify({
    name: "O=A",
    key,
    devMode: true,
    platformVersion: 1,
    releaseVersion: "0.1.0",
    later: 1,
    ...changes,
  });

/** Listens on loopback until the test ends. */
export async function serve(handler) {
  const server = createServer(handler).listen(0, "127.0.0.1");
  await once(server, "listening");
  const stop = () => server.close().closeAllConnections();
  onTestFinished(stop);
  return { server, stop, url: `http://127.0.0.1:${server.address().port}` };
}

/** Greets as a node, and answers each other request with the next step. The last step repeats. */
export async function scriptedNode(steps, identity = {}) {
  const calls = [];
  const served = await serve(async (request, response) => {
    // With no connection left over from the greeting, a call to a stopped node is refused and not cut off.
    if (request.url === "/v1/node") return response.setHeader("connection", "close").end(info(identity));
    const step = steps[Math.min(calls.length, steps.length - 1)];
    calls.push({ url: request.url, body: Buffer.concat(await request.toArray()).toString() });
    return step(response);
  });
  return { ...served, calls };
}

export const answer = (value) => (response) =>
  response.setHeader("content-type", "application/json").end(JSON.stringify(value));
export const drop = (response) => response.destroy();
export const hang = () => {};
export const refuse =
  (status, code, headers = {}) =>
  (response) =>
    response.writeHead(status, headers).end(JSON.stringify({ code, detail: "No." }));
