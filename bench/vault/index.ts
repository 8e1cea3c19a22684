/** How much longer a page takes in a vault that is ten times as large. */
import { join } from "node:path";
import { Database } from "../../node/database/database.ts";
import { startEmbedded } from "../../node/database/embedded/server.ts";
import { migrate } from "../../node/database/migrate.ts";
import { Teardown } from "../../node/teardown.ts";
import { Vault } from "../../node/vault/query/vault.ts";
import type { PublicKey } from "../../runtime/crypto/keys.ts";
import { ed25519Signer } from "../../runtime/crypto/signatures.ts";
import { itemAt } from "../../runtime/errors.ts";
import type { VaultQuery } from "../../sdk/client/criteria.ts";
import { scratchFolder } from "../../testing/scratch-folder.ts";
import { type Contender, compare } from "../measure.ts";
import { figure, type Report } from "../report.ts";
import { fillVault, linearId, STATES_PER_LINEAR_ID, STATES_PER_OWNER } from "./fill.ts";

interface Filled {
  readonly vault: Vault;
  readonly owners: readonly PublicKey[];
}

const SMALL_STATES = 100_000;
const GROWTH = 10;
const PAGE = { number: 1, size: 20 } as const;
const QUERIES_PER_ROUND = 100;
/** A prime, so that queries go all over the vault before any comes again. */
const STRIDE = 7919;
const IDS_PER_OWNER = STATES_PER_OWNER / 2 / STATES_PER_LINEAR_ID;

/** `smallStates` is a multiple of `STATES_PER_OWNER`. */
export async function run(report: Report, smallStates: number = SMALL_STATES): Promise<void> {
  const teardown = new Teardown();
  try {
    const small = await filled(smallStates, teardown);
    const large = await filled(smallStates * GROWTH, teardown);
    report.ratio("vaultOwnerPageGrowth", await compare(byOwner(large), byOwner(small)), { atMost: 2 });
    report.ratio("vaultLinearPageGrowth", await compare(byLinearId(large), byLinearId(small)), { atMost: 2 });
  } finally {
    await teardown.run();
  }
}

async function filled(states: number, teardown: Teardown): Promise<Filled> {
  const startedMs = performance.now();
  const folder = scratchFolder("bench", teardown);
  const server = await startEmbedded(join(folder, "database"));
  teardown.add(() => server.stop());
  const database = new Database(server.connection);
  teardown.add(() => database.close());
  await migrate(database);
  const owners = Array.from({ length: states / STATES_PER_OWNER }, () => ed25519Signer().key);
  await fillVault(database, owners);
  console.log(`Made ${figure(states)} states in ${figure((performance.now() - startedMs) / 1000)} s.`);
  return { vault: new Vault(database), owners };
}

function byOwner({ vault, owners }: Filled): Contender {
  return pages(vault, PAGE.size, (turn) => ({ owners: [itemAt(owners, turn % owners.length)] }));
}

function byLinearId({ vault, owners }: Filled): Contender {
  const ids = owners.length * IDS_PER_OWNER;
  return pages(vault, STATES_PER_LINEAR_ID, (turn) => ({ linearIds: [linearId(turn % ids)], status: "all" }));
}

function pages(vault: Vault, expected: number, queryAt: (turn: number) => VaultQuery): Contender {
  return {
    count: QUERIES_PER_ROUND,
    async run(count, round) {
      for (let index = 0; index < count; index++) {
        const { states } = await vault.query({ ...queryAt((round * count + index) * STRIDE), page: PAGE });
        if (states.length !== expected)
          throw new Error(`A page had ${states.length} states, not ${expected}.`);
      }
    },
  };
}
