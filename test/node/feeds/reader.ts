import { once } from "node:events";
import { request } from "node:http";
import { login } from "../../kit/node.ts";

/** Opens a feed over HTTP. It takes from the socket only as its events are asked for. */
export async function openFeed(url, subject, body = {}) {
  const auth = `${login.username}:${login.password}`;
  const options = { method: "POST", auth, agent: false, headers: { "content-type": "application/json" } };
  const [response] = await once(
    request(`${url}/v1/${subject}/feed`, options).end(JSON.stringify(body)),
    "response",
  );
  const lines = linesOf(response);
  const line = async () => (await lines.next()).value;
  const opening = await line();
  return {
    opening,
    close: () => response.destroy(),
    /** The events up to and including the first that is `last`. */
    async until(last) {
      const events = [];
      while (events.length === 0 || !last(events.at(-1))) {
        const event = await line();
        if (event === undefined)
          throw new Error(`The feed ended after ${JSON.stringify([opening, ...events])}`);
        if (event.type !== "heartbeat") events.push(event);
      }
      return events;
    },
    async next() {
      return (await this.until(() => true))[0];
    },
  };
}

async function* linesOf(response) {
  let rest = "";
  for await (const text of response.setEncoding("utf8")) {
    const lines = (rest + text).split("\n");
    rest = lines.pop();
    for (const line of lines) yield JSON.parse(line);
  }
  if (rest !== "") yield JSON.parse(rest);
}
