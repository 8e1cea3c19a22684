import { LRUCache } from "lru-cache";
import { IndentureError, quoted } from "../../runtime/errors.ts";
import type { Party } from "../../sdk/flows/party.ts";
import { attributesOf, foldedName, parseLegalName } from "./legal-name.ts";

const CACHE_LIMITS = { max: 1024, maxSize: 256 * 1024 };
const SHOWN_MATCHES = 5;

/** Finds one of a fixed list of parties by what a person would call it. */
export class PartyNames {
  readonly #parties: readonly Party[];
  readonly #found = new LRUCache<string, Party>({
    ...CACHE_LIMITS,
    sizeCalculation: (_, text) => text.length,
  });

  constructor(parties: readonly Party[]) {
    this.#parties = parties;
  }

  /** Throws `UNKNOWN_PARTY` or `AMBIGUOUS_PARTY`. */
  find(text: string): Party {
    const cached = this.#found.get(text);
    if (cached !== undefined) return cached;
    const party = onlyParty(this.#matches(text), quoted(text));
    if (party === undefined)
      throw new IndentureError("UNKNOWN_PARTY", `No party on the network map is called ${quoted(text)}.`);
    this.#found.set(text, party);
    return party;
  }

  #matches(text: string): Party[] {
    // A whole legal name means that party or none: one whose name merely contains it is somebody else.
    const legalName = legalNameIn(text);
    if (legalName !== undefined) return this.#parties.filter(({ name }) => name === legalName);
    const part = text.normalize("NFC").trim();
    if (part === "") return [];
    const exact = this.#parties.filter(({ name }) => {
      const attributes = attributesOf(name);
      return attributes.get("O") === part || attributes.get("CN") === part;
    });
    if (exact.length > 0) return exact;
    const folded = foldedName(part);
    return this.#parties.filter(({ name }) =>
      [name, ...attributesOf(name).values()].some((written) => foldedName(written).includes(folded)),
    );
  }
}

/** The one match, if there is any. Throws `AMBIGUOUS_PARTY` for several. */
export function onlyParty(matches: readonly Party[], sought: string): Party | undefined {
  if (matches.length <= 1) return matches[0];
  const shown = matches.slice(0, SHOWN_MATCHES).map(({ name }) => name);
  if (matches.length > SHOWN_MATCHES) shown.push("…");
  throw new IndentureError(
    "AMBIGUOUS_PARTY",
    `${matches.length} parties match ${sought}: ${shown.join("; ")}. Give a whole legal name.`,
  );
}

function legalNameIn(text: string): string | undefined {
  try {
    return parseLegalName(text);
  } catch (error) {
    if (error instanceof IndentureError) return undefined;
    throw error;
  }
}
