/** What a node is asked over HTTP when it is recorded, and asked again by every later release. */
import type { Client } from "../../sdk/client/index.ts";

/** It opens nothing but the recorded nodes. */
export const LOGIN = { username: "fixture", password: "fixture" };

/** A GET, or a POST where there is a body. */
export interface Question {
  readonly path: string;
  readonly body?: object;
}

/** The answer as it was sent, so that the fixtures hold the API to its words too. Throws unless it is a success. */
export async function ask(url: string, { path, body }: Question): Promise<unknown> {
  const authorization = `Basic ${btoa(`${LOGIN.username}:${LOGIN.password}`)}`;
  const request = body && { method: "POST", body: JSON.stringify(body) };
  const headers = { authorization, ...(body && { "content-type": "application/json" }) };
  const response = await fetch(url + path, { ...request, headers });
  if (!response.ok) throw new Error(`${path} answered ${response.status}: ${await response.text()}`);
  return response.json();
}

/** Only those whose answers an upgrade must not change: it may well add code, and trust in that code. */
export async function ledgerQuestions(client: Client): Promise<Question[]> {
  const { transactions } = await client.listTransactions();
  const { flows } = await client.listFlows({ status: "completed" });
  return [
    { path: "/v1/vault/query", body: { status: "all" } },
    { path: "/v1/vault/query", body: { status: "all", where: { field: "data.amount.quantity", gt: 2500 } } },
    {
      path: "/v1/sql",
      body: { sql: "SELECT owner, quantity, currency FROM contract_tables.cash_v1_cash ORDER BY 1, 2" },
    },
    { path: "/v1/keys" },
    { path: "/v1/transactions" },
    ...transactions.flatMap(({ id }) =>
      ["", "/verdict", "/graph"].map((part) => ({ path: `/v1/transactions/${id}${part}` })),
    ),
    ...flows.map(({ id }) => ({ path: `/v1/flows/${id}` })),
  ];
}
