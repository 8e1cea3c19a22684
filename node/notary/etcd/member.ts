/** Transactions on one etcd member, through its JSON gateway. Keys and values are in base64 there. */
import { Agent, type IncomingMessage, request } from "node:http";
import { Agent as TlsAgent } from "node:https";
import { text } from "node:stream/consumers";
import type { SecureContext } from "node:tls";
import { z } from "zod";
import { codeOf, IndentureError, messageOf, quoted } from "../../../runtime/errors.ts";

/** Holds if the key was never written, or with `LESS`, never. */
export interface Compare {
  readonly key: string;
  readonly target: "VERSION";
  readonly result: "EQUAL" | "LESS";
  readonly version: 0;
}

/** A write, or a read of one key or of those from `key` to just before `range_end`. */
export type Operation =
  | { readonly request_put: { key: string; value: string } }
  | { readonly request_range: { key: string; range_end?: string; limit?: number } };

/** The operations run, as one, if every compare holds. Reads are linearizable, which is etcd's default. */
export interface Txn {
  readonly compare: readonly Compare[];
  readonly success: readonly Operation[];
}

/** What a transaction gave. */
export interface Outcome {
  readonly clusterId: string;
  readonly succeeded: boolean;
  /** The values that each operation read. */
  readonly values: readonly (readonly string[])[];
}

/** Longer than etcd's default election timeout of 1 s. A transaction gets 1 ms more for each compare and operation. */
const TIMEOUT_MS = 2000;

/** The gateway leaves out whatever is false or empty. */
const RANGE = z.object({ kvs: z.array(z.object({ value: z.string() })).optional() });
const ANSWER = z.object({
  header: z.object({ cluster_id: z.string() }),
  succeeded: z.boolean().default(false),
  responses: z.array(z.object({ response_range: RANGE.optional() })).default([]),
});

/** The settings under which etcd takes the largest transaction, with the longest prefix. */
export const ETCD_FLAGS = ["--max-txn-ops=10240", "--max-request-bytes=4194304"] as const;

/** One member, and the connections that are kept open to it. */
export class Member {
  readonly url: string;
  readonly #agent: Agent;

  constructor(url: string, secureContext: SecureContext | undefined) {
    this.url = url;
    this.#agent = url.startsWith("https:")
      ? new TlsAgent({ keepAlive: true, secureContext })
      : new Agent({ keepAlive: true });
  }

  /** Throws `CONFIG_INVALID`, `ETCD_LIMITS_TOO_LOW`, `ETCD_FULL` or `ETCD_UNAVAILABLE`. After the last two, it may have run. */
  async run(txn: Txn): Promise<Outcome> {
    const body = JSON.stringify(txn);
    const timeoutMs = TIMEOUT_MS + txn.compare.length + txn.success.length;
    const signal = AbortSignal.timeout(timeoutMs);
    try {
      const response = await this.#post(body, signal);
      const answer = await text(response);
      if (response.statusCode !== 200) throw this.#refusal(response.statusCode, answer);
      const { header, succeeded, responses } = ANSWER.parse(JSON.parse(answer));
      const values = responses.map((each) => each.response_range?.kvs?.map(({ value }) => value) ?? []);
      return { clusterId: header.cluster_id, succeeded, values };
    } catch (error) {
      if (error instanceof IndentureError) throw error;
      const reason = signal.aborted
        ? `no answer in ${timeoutMs} ms`
        : (codeOf(error) ?? quoted(messageOf(error)));
      throw new IndentureError("ETCD_UNAVAILABLE", `etcd at ${this.url} failed: ${reason}.`);
    }
  }

  close(): void {
    this.#agent.destroy();
  }

  #post(body: string, signal: AbortSignal): Promise<IncomingMessage> {
    // With the second header, a member that knows it has no leader says so at once.
    const headers = { "content-type": "application/json", "grpc-metadata-hasleader": "true" };
    return new Promise((resolve, reject) => {
      request(
        new URL("/v3/kv/txn", this.url),
        { method: "POST", agent: this.#agent, headers, signal },
        resolve,
      )
        .on("error", reject)
        .end(body);
    });
  }

  #refusal(status: number | undefined, answer: string): IndentureError {
    if (/too many operations|request is too large|larger than max/.test(answer)) {
      return new IndentureError(
        "ETCD_LIMITS_TOO_LOW",
        `etcd at ${this.url} cannot take the largest transaction. Start every member with ${ETCD_FLAGS.join(" ")}.`,
      );
    }
    if (answer.includes("database space exceeded")) {
      return new IndentureError(
        "ETCD_FULL",
        'etcd is out of space (NOSPACE), so nothing new can be notarised. Raise --quota-backend-bytes on every member, then run "etcdctl alarm disarm".',
      );
    }
    // The gateway takes no user from a certificate.
    if (/user name is empty|permission denied|CommonName/.test(answer)) {
      return new IndentureError(
        "CONFIG_INVALID",
        `etcd at ${this.url} asks for a user, and the notary has none. Run "etcdctl auth disable", and admit clients with --client-cert-auth.`,
      );
    }
    const advice = status === 404 ? " It must be 3.4 or later, with enable-grpc-gateway set to true." : "";
    return new IndentureError("ETCD_UNAVAILABLE", `etcd at ${this.url} answered ${quoted(answer)}.${advice}`);
  }
}
