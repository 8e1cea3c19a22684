import type { FlowRun } from "../client/index.ts";
import { printable } from "../terminal/text.ts";
import type { Context } from "./command.ts";

/** Shows a run's progress on standard error until it ends or is parked, then prints its outcome. */
export async function followFlow(first: FlowRun, context: Context): Promise<void> {
  const { node, screen, signal } = context;
  const draw = process.stderr.isTTY ? screen.region(process.stderr) : undefined;
  let run = first;
  let shownSteps = 0;
  screen.note(printable(`${run.flow} ${run.id}`));
  try {
    for await (run of node.trackFlow(first.id)) {
      if (draw) draw(treeOf(run));
      else
        for (const { label, depth } of run.progress.slice(shownSteps))
          screen.note(`${indent(depth)}${printable(label)}`);
      shownSteps = run.progress.length;
    }
  } catch (error) {
    if (signal.aborted) screen.note(`The flow goes on. See it with "flow watch ${run.id}".`);
    throw error;
  }
  const { id, flow, status, result, error } = run;
  screen.value({ id, flow, status, result, error });
  if (status !== "completed") context.fail();
}

function indent(depth: number): string {
  return "  ".repeat(Math.min(Math.max(depth, 0), 32) + 1);
}

function treeOf({ progress, status, waiting }: FlowRun): string[] {
  const openMark = status === "completed" ? "✓" : status === "running" ? "▶" : "✗";
  const lines = progress.map(({ label, depth }, index) => {
    const passed = progress.some((later, position) => position > index && later.depth <= depth);
    return `${indent(depth)}${passed ? "✓" : openMark} ${label}`;
  });
  return status === "running" && waiting ? [...lines, `  Waiting: ${waiting}`] : lines;
}
