import { createHash } from "node:crypto";
import { parse, serialize } from "cookie";
import type { FastifyReply, FastifyRequest } from "fastify";
import { IndentureError } from "../../../runtime/errors.ts";
import type { Identifier } from "./authentication.ts";
import { isFromConsole } from "./cross-site.ts";
import { SESSION_SECONDS, type Sessions } from "./sessions.ts";
import type { Account } from "./users.ts";

/** Carries a session's token. */
export class SessionCookie {
  readonly #name: string;

  /** Browsers share cookies between the ports of a host, so each node has a name of its own. */
  constructor(nodeKey: string) {
    this.#name = `indenture-${createHash("sha256").update(nodeKey).digest("hex").slice(0, 16)}`;
  }

  read(request: FastifyRequest): string | undefined {
    return parse(request.headers.cookie ?? "")[this.#name];
  }

  /** Null removes it. */
  write(reply: FastifyReply, token: string | null): void {
    const { protocol, headers } = reply.request;
    const cookie = serialize(this.#name, token ?? "", {
      path: "/",
      httpOnly: true,
      sameSite: "strict",
      secure: protocol === "https" || headers.origin?.startsWith("https:") === true,
      maxAge: token === null ? 0 : SESSION_SECONDS,
    });
    reply.header("set-cookie", cookie).header("cache-control", "no-store");
  }
}

/** It takes every request of the console's: a password that the browser has cached must not outlast logging out. */
export function bySession(sessions: Sessions, cookie: SessionCookie): Identifier {
  const accountOf = async (token: string | undefined): Promise<Account> => {
    const account = token === undefined ? undefined : await sessions.accountOf(token);
    if (account === undefined)
      throw new IndentureError("LOGIN_REQUIRED", "There is no session, or it has ended. Log in.");
    return account;
  };
  return (request) => (isFromConsole(request) ? accountOf(cookie.read(request)) : undefined);
}
