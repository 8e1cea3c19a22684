import { IndentureError } from "../../runtime/errors.ts";
import { FLOW_STATUSES } from "../client/flow-status.ts";
import type { Client, FlowRun } from "../client/index.ts";
import { table } from "../terminal/text.ts";
import { readArguments, withExpected } from "./arguments.ts";
import { type Command, type Context, untilStopped } from "./command.ts";
import { showLive } from "./dashboard.ts";
import { firstWord, pick } from "./names.ts";
import { followFlow } from "./progress.ts";
import { describeArguments, propertiesOf, SCHEMA } from "./schema.ts";

const FLOW = { noun: "flow", code: "UNKNOWN_FLOW" };
const PAGE_SIZE = 200;
const WHOLE_ID = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/;

const ACTIONS = new Map<string, (rest: string, context: Context) => Promise<void>>([
  ["list", list],
  ["start", start],
  ["watch", watch],
  ["retry", retry],
  ["kill", kill],
]);

/** `flow list`, `start`, `watch`, `retry` and `kill`. */
export const flowCommand: Command = {
  usage: [
    ["flow list [STATUS]", "Lists the flows that can be started, or the runs that have a status"],
    ["flow start NAME key: value, …", 'Starts a flow and follows it. "help flow NAME" gives its arguments'],
    ["flow watch [ID]", "Follows one run, or the newest runs"],
    ["flow retry ID", "Replays a parked run"],
    ["flow kill ID [--force]", "Ends a run"],
  ],
  async run(line, context) {
    const [word, rest] = firstWord(line);
    const action = ACTIONS.get(word);
    if (!action)
      throw new IndentureError("USAGE", `Follow "flow" with one of: ${[...ACTIONS.keys()].join(", ")}.`);
    await action(rest, context);
  },
  async explain(topic, { node }) {
    if (topic === "" || ACTIONS.has(topic)) return table(flowCommand.usage);
    const { name, description, args } = pick(await node.listRegisteredFlows(), topic, FLOW);
    return `${name}: ${description}\n${describeArguments(SCHEMA.parse(args))}`;
  },
  async complete([action, name, ...given], node) {
    if (action === undefined) return [...ACTIONS.keys()];
    if (action === "list") return [...FLOW_STATUSES];
    if (action !== "start") return (await node.listFlows()).flows.map(({ id }) => id);
    const flows = await node.listRegisteredFlows();
    if (name === undefined) return flows.flatMap((flow) => [flow.name, flow.name.replace(/^.*\./, "")]);
    const keys = [...propertiesOf(SCHEMA.parse(pick(flows, name, FLOW).args)).keys()];
    return keys.map((key) => `${key}:`).filter((key) => !given.includes(key));
  },
};

async function list(rest: string, { node, screen }: Context): Promise<void> {
  if (rest === "") {
    const flows = await node.listRegisteredFlows();
    if (screen.forPerson)
      screen.text(table(flows.map(({ name, description }) => [name, description])) || "No flows.");
    else screen.value(flows);
    return;
  }
  const status = FLOW_STATUSES.find((status) => status === rest);
  if (!status) throw new IndentureError("USAGE", `A status is one of: ${FLOW_STATUSES.join(", ")}.`);
  const { flows, next } = await node.listFlows({ status, limit: PAGE_SIZE });
  if (screen.forPerson) screen.text(table(rowsOf(flows)));
  else screen.value(flows);
  if (next !== null)
    screen.note(`These are the newest ${PAGE_SIZE}. "run listFlows" pages through the rest.`);
}

async function start(rest: string, context: Context): Promise<void> {
  const [part, text] = firstWord(rest);
  const { name, args } = pick(await context.node.listRegisteredFlows(), part, FLOW);
  const schema = SCHEMA.parse(args);
  const run = await context.node
    .startFlow(name, readArguments(name, text, schema))
    .catch((error: unknown) => {
      throw withExpected(error, name, schema);
    });
  await followFlow(run, context);
}

async function watch(rest: string, context: Context): Promise<void> {
  const { node, signal } = context;
  if (rest !== "") return followFlow(await node.getFlow(await idOf(rest, node)), context);
  await untilStopped(signal, () =>
    showLive(context, async () => {
      const { flows } = await node.listFlows({ limit: 15 });
      return { value: flows, text: table(rowsOf(flows)) };
    }),
  );
}

async function retry(rest: string, context: Context): Promise<void> {
  await followFlow(await context.node.retryFlow(await idOf(rest, context.node)), context);
}

async function kill(rest: string, { node, screen }: Context): Promise<void> {
  const part = rest.replace(/^--force\s+|\s+--force$/, "");
  const { id, flow, status } = await node.killFlow(await idOf(part, node), { force: part !== rest });
  screen.value({ id, flow, status });
}

function rowsOf(runs: readonly FlowRun[]): string[][] {
  return [
    ["Id", "Flow", "Status", "Detail"],
    ...runs.map((run) => [run.id, run.flow, run.status, run.error?.code ?? run.waiting ?? ""]),
  ];
}

/** A part is looked for among the newest runs, the newest that are running and the newest that are parked. */
async function idOf(part: string, node: Client): Promise<string> {
  if (WHOLE_ID.test(part)) return part;
  const pages = await Promise.all(
    ([undefined, "running", "parked"] as const).map((status) => node.listFlows({ status, limit: PAGE_SIZE })),
  );
  const ids = new Set(pages.flatMap(({ flows }) => flows.map(({ id }) => id)));
  return pick(
    [...ids].map((name) => ({ name })),
    part,
    { noun: "run", code: "FLOW_NOT_FOUND" },
  ).name;
}
