/** Which case to mutate next. */
import type { FuzzCase } from "./model.ts";
import type { Random } from "./random.ts";

const RECENT_PARENTS = 16;
const MOST_RIVALS = 5;

/** A fault is most often one change away from an accepted transaction, and recent cases are the least explored. */
export function chooseParent(
  random: Random,
  corpus: readonly FuzzCase[],
  accepted: readonly FuzzCase[],
): FuzzCase {
  const pool = accepted.length > 0 && random.below(5) < 3 ? accepted : corpus;
  const among = random.oneIn(4) ? pool.slice(-RECENT_PARENTS) : pool;
  // Small cases run sooner, and a change to one is more likely to matter.
  let parent = random.pick(among);
  for (let rivals = random.below(MOST_RIVALS + 1); rivals > 0; rivals--) {
    const rival = random.pick(among);
    if (partsOf(rival) < partsOf(parent)) parent = rival;
  }
  return parent;
}

function partsOf({ steps }: FuzzCase): number {
  return steps.reduce(
    (sum, { inputs, outputs, commands }) => sum + inputs.length + outputs.length + commands.length,
    0,
  );
}
