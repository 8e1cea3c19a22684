/** Changes who signs a command and who takes part in a state. */
import type { PublicKey } from "../../../runtime/crypto/keys.ts";
import { entryOf } from "../../../runtime/values/value.ts";
import type { Draft } from "./draft.ts";
import { anyOf, dropped, inserted, reordered } from "./lists.ts";
import { declarationOf } from "./shapes.ts";

function changedKeys(draft: Draft, keys: readonly PublicKey[]): readonly PublicKey[] {
  const { random } = draft;
  const { parties } = draft.context.vocabulary;
  const other = anyOf(
    parties.filter((party) => !keys.includes(party)),
    random,
  );
  if (keys.length > 1 && random.oneIn(8)) return reordered(keys, random);
  if (other === undefined || (keys.length > 1 && random.oneIn(2))) return dropped(keys, random);
  if (random.oneIn(4)) return random.oneIn(2) ? parties : inserted(keys, other, random);
  return random.oneIn(4) ? [other] : inserted(dropped(keys, random), other, random);
}

/** Drops, adds or swaps a signer, of one command or of all. */
export function changeSigners(draft: Draft): void {
  const { commands } = draft.step;
  const chosen = anyOf(commands, draft.random);
  if (chosen === undefined) return;
  const signers = changedKeys(draft, chosen.signers);
  const isAll = draft.random.oneIn(3);
  draft.update({
    commands: commands.map((each) => (isAll || each === chosen ? { ...each, signers } : each)),
  });
}

/** The same for an output whose participants are not declared. */
export function changeParticipants(draft: Draft): void {
  const { outputs } = draft.step;
  const chosen = anyOf(outputs, draft.random);
  if (chosen === undefined) return;
  const { states } = declarationOf(draft.context.vocabulary, chosen.contract);
  if (entryOf(states, chosen.type ?? "")?.participants) return;
  const participants = changedKeys(draft, chosen.participants ?? []);
  draft.update({ outputs: outputs.map((each) => (each === chosen ? { ...each, participants } : each)) });
}
