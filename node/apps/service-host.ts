import { setTimeout as delay } from "node:timers/promises";
import { IndentureError, messageOf } from "../../runtime/errors.ts";
import type { Service, ServiceEvent, ServiceLife } from "../../sdk/flows/service.ts";
import { reportedCulprit } from "../faults/culprits.ts";
import type { StartWatch } from "../faults/start-watch.ts";
import type { Log } from "../monitoring/log.ts";
import type { Troubles } from "../monitoring/troubles.ts";
import { type OpenContext, openContext, type ServiceParts } from "./service-context.ts";

/** A slower start is logged. A slower stop is logged and left behind, so that no app can keep a node from stopping. */
const PATIENCE_MS = 10_000;

/** How often a service is tried that has failed two starts, and without which the node has gone on. */
const RETRY_MS = 10_000;

interface Hosted extends OpenContext {
  readonly name: string;
  /** Runs the service's code, so that its stray errors are known to be its own. */
  run<T>(work: () => T): T;
  /** Set once it has started. */
  life?: ServiceLife;
}

interface HostParts {
  readonly log: Log;
  readonly troubles: Troubles;
  readonly watch: StartWatch;
}

/** Takes a node's services through their lives. */
export class ServiceHost {
  readonly #log: Log;
  readonly #troubles: Troubles;
  readonly #watch: StartWatch;
  #hosted: Hosted[] = [];

  constructor({ log, troubles, watch }: HostParts) {
    this.#log = log;
    this.#troubles = troubles;
    this.#watch = watch;
  }

  /** Starts them in order. Throws `SERVICE_FAILED` or the signal's reason, and then all are stopped. */
  async start(services: readonly Service[], parts: ServiceParts, signal?: AbortSignal): Promise<void> {
    let name = "";
    try {
      const lives = services.flatMap((service) => {
        name = service.name;
        const culprit = reportedCulprit(`service ${name}`, this.#troubles);
        if (this.#watch.setsAside(culprit.name)) return [];
        const run = <T>(work: () => T): T => this.#watch.run(culprit, work);
        const hosted: Hosted = { name, run, ...openContext(name, parts, this.#log) };
        this.#hosted.push(hosted);
        return { hosted, life: run(() => service.attach(hosted.context)) };
      });
      for (const { hosted, life } of lives) {
        name = hosted.name;
        await this.#startFirst(hosted, life, signal);
      }
    } catch (cause) {
      await this.stop();
      signal?.throwIfAborted();
      throw new IndentureError("SERVICE_FAILED", `The service ${name} cannot start: ${messageOf(cause)}`, {
        cause,
      });
    }
    this.announce("started");
  }

  /** Nothing waits for what a service does about it. */
  announce(event: Exclude<ServiceEvent, "stopping">): void {
    for (const { context, life, run } of this.#hosted)
      context.background(async () => run(() => life?.tell(event)));
  }

  /** In reverse order. It never throws, and is safe to call twice. */
  async stop(): Promise<void> {
    const hosted = this.#hosted.toReversed();
    this.#hosted = [];
    for (const { name, life, run } of hosted)
      await this.#tolerate(name, async () => run(() => life?.tell("stopping")));
    for (const { name, life, run, close } of hosted) {
      const closed = run(close);
      await this.#tolerate(name, async () => run(() => life?.stop()));
      await this.#tolerate(name, () => closed);
    }
  }

  /** The node goes on without a service whose start has thrown or hung in two of the node's starts, and does again. */
  async #startFirst(hosted: Hosted, life: ServiceLife, signal: AbortSignal | undefined): Promise<void> {
    const { context } = hosted;
    const fault = `start of service ${hosted.name}`;
    const starting = this.#startOne(
      hosted,
      life,
      AbortSignal.any([context.signal, ...(signal ? [signal] : [])]),
    );
    try {
      if (await Promise.race([starting.then(() => true), delay(PATIENCE_MS, false, { ref: false })])) return;
      if (this.#watch.killers.includes(fault)) throw new Error(`It has taken over ${PATIENCE_MS} ms.`);
      await this.#watch.waitFor(fault, starting);
    } catch (cause) {
      if (signal?.aborted || this.#watch.mayFailFor(fault)) throw cause;
      context.background(() => this.#startLater(hosted, life, starting, cause));
    }
  }

  async #startLater(
    hosted: Hosted,
    life: ServiceLife,
    firstTry: Promise<void>,
    cause: unknown,
  ): Promise<void> {
    const { signal } = hosted.context;
    const subject = `service ${hosted.name}`;
    const message = `The ${subject} cannot start, so the node runs without it and tries it again: ${messageOf(cause)}`;
    this.#troubles.raise({ code: "SET_ASIDE", subject, message }, cause);
    await firstTry.catch(() => {});
    while (hosted.life === undefined) {
      await delay(RETRY_MS, undefined, { signal });
      await this.#startOne(hosted, life, signal).catch(() => {});
    }
    this.#troubles.clear("SET_ASIDE", subject);
    for (const event of ["started", "ready"] as const) await hosted.run(() => life.tell(event));
  }

  async #startOne(hosted: Hosted, life: ServiceLife, signal: AbortSignal): Promise<void> {
    const service = hosted.name;
    signal.throwIfAborted();
    const timer = setInterval(() => this.#log.warn({ service }, "A service is still starting."), PATIENCE_MS);
    let onAbort = (): void => {};
    const aborted = new Promise<never>((_, reject) => {
      onAbort = () => reject(signal.reason);
    });
    signal.addEventListener("abort", onAbort);
    try {
      await Promise.race([hosted.run(() => life.start()), aborted]);
      hosted.life = life;
    } finally {
      clearInterval(timer);
      signal.removeEventListener("abort", onAbort);
    }
  }

  async #tolerate(service: string, work: () => Promise<unknown>): Promise<void> {
    let timer: NodeJS.Timeout | undefined;
    const late = new Promise<never>((_, reject) => {
      timer = setTimeout(() => reject(new Error(`It took more than ${PATIENCE_MS} ms.`)), PATIENCE_MS);
    });
    await Promise.race([work(), late]).catch((err: unknown) =>
      this.#log.error({ service, err }, "A service did not stop cleanly."),
    );
    clearTimeout(timer);
  }
}
