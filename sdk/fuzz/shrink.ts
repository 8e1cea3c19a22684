/** Makes a failing case as small and plain as it can be. */
import { sha256 } from "../../runtime/crypto/hash.ts";
import { itemAt } from "../../runtime/errors.ts";
import { withAncestors } from "./ancestry.ts";
import { encodeCase } from "./case-codec.ts";
import type { FuzzCase } from "./model.ts";
import { fewerDetails, fewerFiles, fewerStates, fewerSteps, type Pass } from "./shrinking/structure.ts";
import { fewerFields, plainerEverywhere, plainerValues, smallerNumbers } from "./shrinking/values.ts";

/** How often a shrink may ask whether a case still fails. */
export const MAX_SHRINK_TRIES = 3000;

/** Those that remove the most come first. */
const PASSES: readonly Pass[] = [
  fewerSteps,
  fewerStates,
  fewerDetails,
  fewerFields,
  smallerNumbers,
  plainerEverywhere,
  plainerValues,
  fewerFiles,
];

/**
 * Tries simpler cases in a fixed order, and keeps each that still fails, until none does. `stillFails` must say no
 * where an earlier step is refused, or the last one fails in another way.
 */
export async function shrink(
  failing: FuzzCase,
  stillFails: (candidate: FuzzCase) => Promise<boolean>,
): Promise<FuzzCase> {
  const tried = new Set([sha256(encodeCase(failing))]);
  const holds = async (candidate: FuzzCase): Promise<boolean> => {
    const digest = sha256(encodeCase(candidate));
    if (tried.has(digest)) return false;
    tried.add(digest);
    return stillFails(candidate);
  };
  const tidy = tidied(failing);
  let best = (await holds(tidy)) ? tidy : failing;
  for (let before: FuzzCase | undefined; before !== best; ) {
    before = best;
    for (const pass of PASSES) {
      let edits = pass(best);
      for (let index = 0; index < edits.length && tried.size <= MAX_SHRINK_TRIES; ) {
        const candidate = tidied(itemAt(edits, index)());
        if (await holds(candidate)) {
          best = candidate;
          edits = pass(best);
        } else index++;
      }
    }
  }
  return best;
}

/** Without labels that lead nowhere, and without the steps that the last one does not need. */
function tidied({ steps, data }: FuzzCase): FuzzCase {
  const labels = new Set(steps.flatMap(({ outputs }) => outputs.map(({ label }) => label)));
  const exists = (label: string): boolean => labels.has(label);
  const linked = steps.map((step) =>
    step.inputs.every(exists) && step.references.every(exists)
      ? step
      : { ...step, inputs: step.inputs.filter(exists), references: step.references.filter(exists) },
  );
  return { steps: withAncestors(linked), data };
}
