import { IndentureError, messageOf } from "../../runtime/errors.ts";
import type { Service, ServiceEvent, ServiceLife } from "../../sdk/flows/service.ts";
import type { Log } from "../monitoring/log.ts";
import { type OpenContext, openContext, type ServiceParts } from "./service-context.ts";

/** A slower start is logged. A slower stop is logged and left behind, so that no app can keep a node from stopping. */
const PATIENCE_MS = 10_000;

interface Hosted extends OpenContext {
  readonly name: string;
  /** Set once it has started. */
  life?: ServiceLife;
}

/** Takes a node's services through their lives. */
export class ServiceHost {
  readonly #log: Log;
  #hosted: Hosted[] = [];

  constructor(log: Log) {
    this.#log = log;
  }

  /** Starts them in order. Throws `SERVICE_FAILED` or the signal's reason, and then all are stopped. */
  async start(services: readonly Service[], parts: ServiceParts, signal?: AbortSignal): Promise<void> {
    let name = "";
    try {
      const lives = services.map((service) => {
        name = service.name;
        const hosted: Hosted = { name, ...openContext(name, parts, this.#log) };
        this.#hosted.push(hosted);
        return { hosted, life: service.attach(hosted.context) };
      });
      for (const { hosted, life } of lives) {
        name = hosted.name;
        await this.#startOne(name, life, signal);
        hosted.life = life;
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
    for (const { context, life } of this.#hosted) context.background(async () => life?.tell(event));
  }

  /** In reverse order. It never throws, and is safe to call twice. */
  async stop(): Promise<void> {
    const hosted = this.#hosted.toReversed();
    this.#hosted = [];
    for (const { name, life } of hosted) await this.#tolerate(name, async () => life?.tell("stopping"));
    for (const { name, life, close } of hosted) {
      const closed = close();
      await this.#tolerate(name, async () => life?.stop());
      await this.#tolerate(name, () => closed);
    }
  }

  async #startOne(service: string, life: ServiceLife, signal: AbortSignal | undefined): Promise<void> {
    signal?.throwIfAborted();
    const timer = setInterval(() => this.#log.warn({ service }, "A service is still starting."), PATIENCE_MS);
    let onAbort = (): void => {};
    const aborted = new Promise<never>((_, reject) => {
      onAbort = () => reject(signal?.reason);
    });
    signal?.addEventListener("abort", onAbort);
    try {
      await Promise.race([life.start(), aborted]);
    } finally {
      clearInterval(timer);
      signal?.removeEventListener("abort", onAbort);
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
