/** The console's entry point. */
import { type JSX, render } from "preact";
import { useEffect, useState } from "preact/hooks";
import { SESSION_ENDED } from "./data/http.ts";
import { Frame } from "./frame.tsx";
import { Login } from "./pages/login.tsx";

/** Only a hint, which saves a refused request on each first visit. The node decides who is logged in. */
const HINT = "indenture-logged-in";

function App(): JSX.Element {
  const [session, setSession] = useState(localStorage.getItem(HINT) === null ? "none" : "open");
  useEffect(() => {
    if (session !== "open") return localStorage.removeItem(HINT);
    localStorage.setItem(HINT, "1");
    const expire = (): void => setSession("expired");
    addEventListener(SESSION_ENDED, expire);
    return () => removeEventListener(SESSION_ENDED, expire);
  }, [session]);
  if (session === "open") return <Frame onLogout={() => setSession("none")} />;
  return <Login expired={session === "expired"} onLogin={() => setSession("open")} />;
}

render(<App />, document.getElementById("root") ?? document.body);
