import type { JSX } from "preact";
import { send } from "../data/http.ts";
import { useAction } from "../data/load.ts";
import { Page } from "../parts/layout.tsx";
import { Failure } from "../parts/states.tsx";

/** Opens a session for one of the node's RPC users. */
export function Login({ expired, onLogin }: { expired: boolean; onLogin: () => void }): JSX.Element {
  const action = useAction();
  return (
    <main class="login">
      <form
        class="card"
        onSubmit={(event) => {
          event.preventDefault();
          const body = Object.fromEntries(new FormData(event.currentTarget));
          action.run(() => send("/v1/session", { body }).then(onLogin));
        }}
      >
        <img src="icon.svg" alt="" width="40" height="40" />
        <Page title="Log in">
          <p class="muted">
            {expired ? "Your session has ended." : "Use one of this Indenture node's RPC users."}
          </p>
          <label>
            Username
            <input name="username" autocomplete="username" autocapitalize="none" required />
          </label>
          <label>
            Password
            <input name="password" type="password" autocomplete="current-password" required />
          </label>
          <Failure problem={action.problem} />
          <button type="submit" class="primary" disabled={action.busy}>
            Log in
          </button>
        </Page>
      </form>
    </main>
  );
}
