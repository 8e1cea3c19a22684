import { itemAt } from "../../../runtime/errors.ts";
import type { NodeProcess } from "../../crash-test/node-process.ts";
import { type EtcdMember, leaderOf } from "./etcd-cluster.ts";
import type { Links } from "./links.ts";

/** Breaks something, and gives the way to mend it. */
export type Fault = () => Promise<() => unknown>;

/** In the order in which to try them. Each fault of a notary node drives Alice to the one that the next will strike. */
export function faultsOf(
  etcd: readonly EtcdMember[],
  { one, two }: Record<"one" | "two", NodeProcess>,
  links: Links,
): Record<string, Fault> {
  const besides = (member: EtcdMember): EtcdMember[] => etcd.filter((other) => other !== member);
  const kill = async (member: EtcdMember): ReturnType<Fault> => {
    await member.kill();
    return () => member.start(etcd);
  };
  const cut = async (name: string): ReturnType<Fault> => {
    links.cut(name);
    return () => links.heal();
  };
  return {
    "etcd's leader is killed": async () => kill(await leaderOf(etcd)),
    "etcd's leader is cut off": async () => {
      const leader = await leaderOf(etcd);
      links.cut(leader.name);
      return async () => {
        // Only a real cut makes the others choose another.
        await leaderOf(besides(leader));
        links.heal();
      };
    },
    "an etcd follower is killed": async () => kill(itemAt(besides(await leaderOf(etcd)), 0)),
    "notary node One is cut off from etcd": () => cut("One"),
    "notary node Two is killed": async () => {
      await two.kill("node");
      return () => two.start();
    },
    "notary node One is paused": async () => {
      one.signal("SIGSTOP");
      return () => one.signal("SIGCONT");
    },
    "notary node Two is cut off from etcd": () => cut("Two"),
  };
}
