import { once } from "node:events";
import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { basename } from "node:path";
import { z } from "zod";
import { writeOutputFile } from "../../runtime/documents/output-file.ts";
import { readUserFile } from "../../runtime/documents/text.ts";
import { IndentureError, quoted } from "../../runtime/errors.ts";
import { MIB } from "../../runtime/profile/limits.ts";
import { BINARY, type Call } from "../client/call.ts";
import type { Client } from "../client/index.ts";
import { table } from "../terminal/text.ts";
import { readArguments, withExpected } from "./arguments.ts";
import { type Command, type Context, untilStopped } from "./command.ts";
import { firstWord, pick } from "./names.ts";
import { fetchOperations, type Operation } from "./operations.ts";
import { describeArguments, propertiesOf } from "./schema.ts";

/** Above the largest attachment, so that the node's own limit is the one that speaks. */
const MAX_FILE_BYTES = 256 * MIB;
const METHOD = { noun: "method", code: "UNKNOWN_METHOD" };
const FAILURE = z.union([
  z.object({ verdict: z.enum(["invalid", "undecided"]) }),
  z.object({ flow: z.string(), status: z.enum(["failed", "parked"]) }),
]);

/** `run METHOD key: value, …`, for every route of the node. */
export function runCommand(): Command {
  let known: Operation[] | undefined;
  const operations = async (node: Client): Promise<Operation[]> => {
    known ??= await fetchOperations(node);
    return known;
  };
  return {
    usage: [["run METHOD key: value, …", 'Calls a method. "help run" lists them']],
    async run(rest, context) {
      const [name, text] = firstWord(rest);
      const all = await operations(context.node);
      // A part of a name could pick a method that writes, so only the whole name will do.
      const operation = pick(all, name, METHOD);
      if (operation.name.toLowerCase() !== name.toLowerCase())
        throw new IndentureError(
          METHOD.code,
          `There is no method ${quoted(name)}. Did you mean ${operation.name}?`,
        );
      const values = readArguments(operation.name, text, operation.schema);
      await perform(operation, values, context).catch((error: unknown) => {
        throw withExpected(error, operation.name, operation.schema);
      });
    },
    async explain(topic, { node }) {
      const all = await operations(node);
      if (topic === "") return table(all.map(({ name, summary }) => [name, summary]));
      const { name, summary, schema } = pick(all, topic, METHOD);
      return `${name}: ${summary}\n${describeArguments(schema)}`;
    },
    async complete([method], node) {
      const all = await operations(node);
      if (method === undefined) return all.map(({ name }) => name);
      return [...propertiesOf(pick(all, method, METHOD).schema).keys()].map((key) => `${key}:`);
    },
  };
}

async function perform(
  operation: Operation,
  values: Record<string, unknown>,
  context: Context,
): Promise<void> {
  const { node, screen } = context;
  const { gives, name } = operation;
  const { method, path, query, body } = callOf(operation, values);
  if (gives.feed) {
    // A flow's feed is the one that ends.
    const events =
      name === "trackFlow" ? node.trackFlow(String(values.id)) : node.feed(method, path, body, query);
    return untilStopped(context.signal, () => printFeed(events, context));
  }
  const file = gives.bytes && values.saveTo !== undefined ? pathOf(values.saveTo) : undefined;
  if (file !== undefined && existsSync(file))
    throw new IndentureError("FILE_EXISTS", `${file} exists, and is left as it is. Choose another name.`);
  if (file === undefined && gives.bytes && !gives.json && process.stdout.isTTY)
    throw new IndentureError(
      "BINARY_ANSWER",
      `${name} answers with bytes. Add "saveTo: FILE", or redirect the output.`,
    );
  const accept = file !== undefined && gives.json ? `${BINARY}, */*;q=0.1` : undefined;
  const answer = await node.call(method, path, body, { query, accept });
  if (!Buffer.isBuffer(answer)) {
    screen.value(answer);
    if (FAILURE.safeParse(answer).success) context.fail();
  } else if (file !== undefined) {
    writeOutputFile(file, answer);
    screen.value({ savedTo: file, sizeBytes: answer.length });
  } else if (process.stdout.isTTY) screen.text(answer.toString().trimEnd());
  else process.stdout.write(answer);
}

async function printFeed(events: AsyncIterable<unknown>, { screen, signal }: Context): Promise<void> {
  for await (const event of events) {
    if (screen.format === "yaml") screen.text("---");
    screen.value(event);
    if (process.stdout.writableNeedDrain) await once(process.stdout, "drain", { signal });
  }
}

function callOf(operation: Operation, values: Record<string, unknown>): Omit<Call, "repeatable"> {
  const { method, takes, parameters, gives } = operation;
  const rest = new Map(Object.entries(values));
  const query: Record<string, string> = {};
  let { path } = operation;
  if (gives.bytes) rest.delete("saveTo");
  if (takes === "bytes" && !rest.has("filename")) rest.set("filename", basename(String(values.jar)));
  for (const { name, in: place } of parameters.filter(({ name }) => rest.has(name))) {
    const text = String(rest.get(name));
    if (place === "path") path = path.replace(`{${name}}`, encodeURIComponent(text.toWellFormed()));
    else query[name] = text;
    rest.delete(name);
  }
  if (takes === "bytes")
    return { method, path, query, body: readUserFile(pathOf(values.jar), MAX_FILE_BYTES) };
  return { method, path, query, body: takes === "json" ? Object.fromEntries(rest) : undefined };
}

function pathOf(value: unknown): string {
  return String(value).replace(/^~(?=\/)/, homedir);
}
