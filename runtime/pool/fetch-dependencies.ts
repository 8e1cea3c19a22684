/** Reads from a ledger source, and never holds more than the limits let a transaction use. */
import { IndentureError } from "../errors.ts";
import type { StateRef } from "../ledger/state.ts";
import { dependenciesOf } from "../ledger/transaction.ts";
import { LEDGER_LIMITS } from "../profile/limits.ts";
import type { LedgerSource, RecordedState } from "../verifier/ledger-source.ts";
import type { Holding } from "./holdings.ts";
import { type Job, type Supplied, TOO_HEAVY_STATES, type Wanted } from "./protocol.ts";

/** A state can be as large as a transaction, so the size of a page bounds what one answer can take. */
const STATES_PER_PAGE = 64;
const UNSENT = new Uint8Array();

export async function fetchStates(
  source: LedgerSource,
  blob: Uint8Array,
  holding: Holding,
  unrecorded: ReadonlyMap<StateRef, RecordedState> | undefined,
  maxStatesWeight: number | null,
): Promise<Pick<Job, "states" | "statesSizeBytes">> {
  const refs = refsOf(blob);
  const states: (RecordedState | undefined)[] = [];
  let statesSizeBytes = 0;
  const checkSize = (sizeBytes: number): void => {
    if (maxStatesWeight !== null && sizeBytes > maxStatesWeight)
      throw new IndentureError("TOO_MANY_VALUES", TOO_HEAVY_STATES);
  };
  for (let start = 0; start < refs.length; start += STATES_PER_PAGE) {
    const page = refs.slice(start, start + STATES_PER_PAGE);
    const asked = page.filter((ref) => !unrecorded?.has(ref));
    let reservedBytes = 0;
    const reserve = (sizeBytes: number): void => {
      checkSize(statesSizeBytes + sizeBytes);
      reservedBytes += sizeBytes;
      holding.add(sizeBytes);
    };
    const found = await (source.reservedStates?.(asked, reserve) ?? source.states(asked));
    holding.add(-reservedBytes);
    if (found.length !== asked.length)
      throw new Error(`it gave ${found.length} answers for ${asked.length} states`);
    let next = 0;
    for (const ref of page) {
      const state = unrecorded?.get(ref) ?? found[next++];
      statesSizeBytes += state?.blob.length ?? 0;
      const kept =
        state && statesSizeBytes > LEDGER_LIMITS.resolvedStatesBytes ? { ...state, blob: UNSENT } : state;
      holding.add(kept?.blob.length ?? 0);
      states.push(kept);
    }
    checkSize(statesSizeBytes);
  }
  return { states, statesSizeBytes };
}

/** The job again, with what its worker lacked. */
export async function supply(source: LedgerSource, job: Job, wanted: Wanted, holding: Holding): Promise<Job> {
  const hash = wanted.parameters;
  const parameters =
    hash === null
      ? job.parameters
      : supplied(await holding.share("parameters", hash, () => source.parameters(hash)), true);
  const attachments = { ...job.attachments };
  let sizeBytes = Object.values(attachments).reduce((sum, each) => sum + (each.sizeBytes ?? 0), 0);
  for (const id of wanted.attachments) {
    // Once the limit is passed only sizes matter, so nothing more is held.
    const read = (): ReturnType<LedgerSource["attachment"]> => source.attachment(id);
    const isOver = sizeBytes > LEDGER_LIMITS.attachmentsZippedBytes;
    const zip = await (isOver ? read() : holding.share("attachment", id, read));
    sizeBytes += zip?.length ?? 0;
    attachments[id] = supplied(zip, sizeBytes <= LEDGER_LIMITS.attachmentsZippedBytes);
  }
  return { ...job, parameters, attachments };
}

function supplied(bytes: Uint8Array | undefined, send: boolean): Supplied {
  return { sizeBytes: bytes?.length ?? null, bytes: (send && bytes) || null };
}

/** None for a malformed transaction: the worker will say what is wrong with it. */
function refsOf(blob: Uint8Array): StateRef[] {
  try {
    const { states } = dependenciesOf(blob);
    return states.length > LEDGER_LIMITS.dependencies || new Set(states).size < states.length ? [] : states;
  } catch (error) {
    if (error instanceof IndentureError) return [];
    throw error;
  }
}
