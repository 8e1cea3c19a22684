import type { FastifyRequest } from "fastify";
import { IndentureError } from "../../../runtime/errors.ts";
import type { Logins } from "./logins.ts";
import type { Account } from "./users.ts";

/**
 * One way of telling who sent a request, such as a header or a cookie. It gives undefined if the request does not
 * use this way, and throws if it does so wrongly. A request that is still open may be asked about again.
 */
export type Identifier = (request: FastifyRequest) => Promise<Account> | undefined;

/** Basic authentication, RFC 7617. */
export function byPassword(logins: Logins): Identifier {
  return (request) => {
    const encoded = /^Basic +(\S+)$/i.exec(request.headers.authorization ?? "")?.[1];
    if (encoded === undefined) return undefined;
    if (request.account !== null) return logins.confirm(request.account);
    const [username = "", ...rest] = Buffer.from(encoded, "base64").toString("utf8").split(":");
    return logins.logIn({ username, password: rest.join(":"), address: addressOf(request) });
  };
}

/** Asks the first identifier that applies. */
export function identify(request: FastifyRequest, identifiers: readonly Identifier[]): Promise<Account> {
  for (const identifier of identifiers) {
    const account = identifier(request);
    if (account !== undefined) return account;
  }
  throw new IndentureError("LOGIN_REQUIRED", "Give a user name and a password, by Basic authentication.");
}

/** The other end of the connection. No header is believed. The socket keeps the answer after it closes. */
export function addressOf(request: FastifyRequest): string {
  return request.socket.remoteAddress ?? "";
}
