import { useEffect, useState } from "preact/hooks";
import { asProblem, send } from "./http.ts";
import { useVisible } from "./load.ts";

const RECONNECT_MS = 2000;
/** A busy ledger makes the page ask again no more often than this. */
const SETTLE_MS = 300;

/** `revision` rises whenever the feed reports a change, or may have missed one. */
export interface Changes {
  readonly state: "connecting" | "live" | "refused";
  readonly revision: number;
}

async function readTypes(response: Response, onType: (type: string) => void): Promise<void> {
  const reader = response.body?.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  for (let chunk = await reader?.read(); chunk && !chunk.done; chunk = await reader?.read()) {
    const lines = (rest + chunk.value).split("\n");
    rest = lines.pop() ?? "";
    for (const line of lines) onType(JSON.parse(line).type);
  }
}

/**
 * Follows a feed, or none for a null path. A hidden tab lets go of it, since a browser gives all its tabs only six
 * connections to one host.
 */
export function useChanges(path: string | null, body?: object): Changes {
  const [state, setState] = useState<Changes["state"]>("connecting");
  const [revision, setRevision] = useState(0);
  const visible = useVisible();
  useEffect(() => {
    if (path === null || !visible) return;
    const control = new AbortController();
    let pending = false;
    const onType = (type: string): void => {
      if (pending || (type !== "live" && type !== "update")) return;
      pending = true;
      setState("live");
      setTimeout(() => {
        pending = false;
        setRevision((count) => count + 1);
      }, SETTLE_MS);
    };
    const follow = async (): Promise<void> => {
      while (!control.signal.aborted) {
        try {
          await readTypes(await send(path, { body, signal: control.signal }), onType);
        } catch (error) {
          if ([400, 401, 403, 404].includes(asProblem(error).status)) return setState("refused");
        }
        setState("connecting");
        await new Promise((resolve) => setTimeout(resolve, RECONNECT_MS));
      }
    };
    void follow();
    return () => control.abort();
  }, [path, JSON.stringify(body), visible]);
  return { state, revision };
}
