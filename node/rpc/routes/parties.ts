import type { FastifyInstance } from "fastify";
import { parseKey } from "../../../runtime/crypto/keys.ts";
import { codeOf, IndentureError, quoted } from "../../../runtime/errors.ts";
import type { PartyInfo } from "../../../sdk/client/methods/parties.ts";
import type { Party } from "../../../sdk/flows/party.ts";
import type { NetworkMap } from "../../identity/network-map.ts";
import { onlyParty } from "../../identity/party-names.ts";
import { formatAddress } from "../../ports.ts";
import type { Services } from "../../services.ts";
import { answers, BOOLEAN, KEY, listOf, nullable, record, strictRecord, TEXT } from "../schemas.ts";

interface Sought {
  readonly name?: string;
  readonly key?: string;
  readonly service?: string;
}

const PARTY = record({
  name: TEXT,
  key: KEY,
  address: nullable(TEXT),
  services: listOf(TEXT),
  notary: nullable(record({ key: KEY, validating: BOOLEAN })),
});

const LIST = {
  operationId: "listParties",
  summary: "Lists the nodes on the network map",
  response: answers("The parties, in the order of their names", { json: record({ parties: listOf(PARTY) }) }),
};

const FIND = {
  operationId: "findParty",
  summary: "Finds a party by one of a name, a key or a service",
  querystring: strictRecord({}, { name: TEXT, key: KEY, service: TEXT }),
  response: answers("The party, or null", { json: record({ party: nullable(PARTY) }) }),
};

/** The network map. */
export function partyRoutes(app: FastifyInstance, { networkMap }: Services): void {
  const describe = ({ name, key }: Party): PartyInfo => {
    // The owner of a confidential key may have left the map.
    const { address = null, services = [], notary = null } = networkMap.infoOf(name) ?? {};
    return { name, key, address: address && formatAddress(address), services, notary };
  };

  app.get("/v1/parties", { schema: LIST, config: { access: "read" } }, async () => ({
    parties: networkMap.all().map(describe),
  }));

  app.get<{ Querystring: Sought }>(
    "/v1/parties/find",
    { schema: FIND, config: { access: "read" } },
    async ({ query }) => {
      const party = await find(networkMap, query);
      return { party: party === undefined ? null : describe(party) };
    },
  );
}

async function find(map: NetworkMap, { name, key, service }: Sought): Promise<Party | undefined> {
  if ([name, key, service].filter((given) => given !== undefined).length !== 1)
    throw new IndentureError("REQUEST_INVALID", "Give exactly one of name, key and service.");
  if (key !== undefined) return map.byKey(parseKey(key));
  if (service !== undefined) return onlyParty(map.byService(service), `the service ${quoted(service)}`);
  try {
    return map.byName(name ?? "");
  } catch (error) {
    if (codeOf(error) === "UNKNOWN_PARTY") return undefined;
    throw error;
  }
}
