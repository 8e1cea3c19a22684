import type { ScenarioTransaction } from "../scenario/model.ts";

/** The last step, after only those steps that it depends on through inputs and references. */
export function withAncestors(steps: readonly ScenarioTransaction[]): ScenarioTransaction[] {
  const wanted = new Set<string | undefined>();
  const kept: ScenarioTransaction[] = [];
  for (const step of [...steps].reverse()) {
    if (kept.length > 0 && !step.outputs.some(({ label }) => wanted.has(label))) continue;
    kept.push(step);
    for (const label of [...step.inputs, ...step.references]) wanted.add(label);
  }
  return kept.reverse();
}
