import { setMaxListeners } from "node:events";
import type { NodeAccess } from "../sdk/flows/node-access.ts";
import { type Apps, type InlineApp, loadApps } from "./apps/start-apps.ts";
import { builtInFlows } from "./flows/built-in/index.ts";
import { FlowEngine } from "./flows/engine.ts";
import { nodeAccess } from "./flows/node-access.ts";
import { type FlowParts, lockIdOf } from "./flows/parts.ts";
import { FlowRegistry } from "./flows/registry.ts";
import type { NodeFolder } from "./folder/read-folder.ts";
import { History } from "./history/history.ts";
import { Outbox } from "./messaging/outbox.ts";
import { TlsTransport, type TlsTransportOptions } from "./messaging/tls/tls-transport.ts";
import type { Transport } from "./messaging/transport.ts";
import { Health } from "./monitoring/health.ts";
import { measureOutbox } from "./monitoring/outbox-metrics.ts";
import { NotaryClient } from "./notary/client.ts";
import { startNotary } from "./notary/service.ts";
import { FlowSharing } from "./replicas/flow-sharing.ts";
import type { LocalServices, Services } from "./services.ts";
import type { Teardown } from "./teardown.ts";
import { ZoneMember } from "./zone/member/member.ts";

export interface NetworkOptions {
  /** Mutual TLS by default. */
  readonly transport?: Transport | undefined;
  /** Beside those that the node's folder names. */
  readonly apps?: readonly InlineApp[] | undefined;
  readonly signal?: AbortSignal | undefined;
}

/** Joins a node to its peers, loads its apps, and sets its flows going. */
export async function startNetwork(
  contents: NodeFolder,
  local: LocalServices,
  teardown: Teardown,
  options: NetworkOptions,
): Promise<{ services: Services; apps: Apps }> {
  const { networkMap, log, trust, feeds } = local;
  const zone = contents.config.zone ? new ZoneMember(contents.config.zone.url, contents, local) : null;
  teardown.add(() => zone?.close());
  await zone?.start();
  const { maxMessageSize } = local.network.parameters;
  const transport = options.transport ?? tlsTransport({ contents, networkMap, log, maxMessageSize }, zone);
  teardown.add(() => transport.close());
  const outbox = new Outbox({ ...local, transport });
  teardown.add(() => outbox.close());
  measureOutbox(local.metrics, outbox);
  const access = await reachPeers(contents, local, transport);

  const registry = new FlowRegistry();
  for (const flow of builtInFlows(access, trust, ({ name }) => networkMap.infoOf(name)?.notary?.key))
    registry.add(flow);
  const apps = await loadApps({ ...local, contents, registry, extra: options.apps, signal: options.signal });
  const stopping = new AbortController();
  setMaxListeners(0, stopping.signal);
  const engine = new FlowEngine({
    ...local,
    ...vaultParts(local),
    node: access,
    replica: local.lease.name,
    hasReplicas: contents.config.replica !== undefined,
    registry,
    messages: outbox,
    startedMs: performance.now(),
    stopping: stopping.signal,
  });
  const stopFlows = (): Promise<void> => {
    stopping.abort();
    return engine.stop();
  };
  teardown.add(stopFlows);

  await transport.listen();
  await outbox.start();
  await engine.open();
  const sharing = new FlowSharing({ ...local, engine, isReplica: contents.config.replica !== undefined });
  // It may be waiting for a flow to load, which only stopping ends while the database is down.
  teardown.add(async () => void (await Promise.all([sharing.close(), stopFlows()])));
  teardown.add(() => apps.stop());
  await apps.start({ node: access, engine, feeds });
  const health = new Health({ ...local, contents, outbox });
  teardown.add(() => health.close());
  // A copy would freeze the getters.
  const services: Services = Object.assign(local, {
    transport,
    outbox,
    access,
    registry,
    engine,
    zone,
    health,
  });
  return { services, apps };
}

function tlsTransport(options: TlsTransportOptions, zone: ZoneMember | null): TlsTransport {
  if (zone === null) return new TlsTransport(options);
  const transport = new TlsTransport({ ...options, isRevoked: ({ chain }) => zone.isRevoked(chain[1]) });
  zone.onMap(() => transport.review());
  return transport;
}

async function reachPeers(
  contents: NodeFolder,
  local: LocalServices,
  transport: Transport,
): Promise<NodeAccess> {
  const { networkMap, epochs, ledger } = local;
  const { maxMessageSize } = local.network.parameters;
  const me = Object.freeze({ name: contents.nodeInfo.name, key: contents.identity.key });
  const history = new History({
    ...local,
    party: me,
    transport,
    networkRoot: contents.networkRoot,
    maxMessageSize,
  });
  await history.start();
  startNotary({ ...local, transport, history });
  const notaries = new NotaryClient({
    transport,
    networkMap,
    history,
    troubles: local.troubles,
    ownName: contents.nodeInfo.name,
    parametersOf: (hash) => epochs.parametersOf(hash),
    get network() {
      return epochs.current;
    },
  });
  const notarise: NodeAccess["notarise"] = (transaction, work) =>
    local.coins.heed(transaction, notaries.notarise(transaction, work));
  // A node that stands alone can reach no other notary, so there a missing signature is final.
  if (contents.nodeInfo.address !== null) ledger.useNotaries({ notarise });
  return nodeAccess(local, contents.identity, {
    me,
    parties: networkMap,
    notarise,
    offer: (peer, needs) => history.offer(peer, needs),
    fetch: (peer, needs, offer, work) => history.fetch(peer, needs, offer, work),
    checkCurrent: (parameters) => epochs.checkCurrent(parameters),
  });
}

function vaultParts({
  coins,
  locks,
  epochs,
}: LocalServices): Pick<FlowParts, "epochOf" | "selectCoins" | "lockStates" | "releaseLocks"> {
  return {
    epochOf: async (hash) => (await epochs.parametersOf(hash)).parameters.epoch,
    selectCoins: (lockId, { amount, ...filter }, signal) =>
      coins.select({ ...filter, ...amount, lockId, signal }),
    lockStates: (lockId, refs) => locks.reserve(lockId, refs),
    releaseLocks: (flowId) => locks.releaseWrite(lockIdOf(flowId)),
  };
}
