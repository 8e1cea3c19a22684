import { Verifier } from "../../runtime/pool/verifier.ts";
import type { Report } from "../report.ts";
import { CashLedger } from "../verify/cash-ledger.ts";
import { msToValid } from "./verdict-time.ts";

const ROUNDS = 5;
const FOLDERS = { Wasm: "contracts/cash", Js: "contracts/cash-typescript" };

/** The first two cash moves on a thread that is running, but has compiled nothing. */
export async function measureFirstCalls(report: Report): Promise<void> {
  for (const [engine, folder] of Object.entries(FOLDERS)) {
    const cash = await CashLedger.build(folder);
    const [first, second]: [number[], number[]] = [[], []];
    for (let round = 0; round < ROUNDS; round++) {
      const verifier = new Verifier({ source: cash.source, networkRoot: cash.networkRoot, workers: 1 });
      try {
        // Bytes that are no transaction start the thread.
        await verifier.verify(new Uint8Array(1));
        for (const samples of [first, second]) {
          const { blob } = cash.move();
          samples.push(await msToValid(() => verifier.verify(blob)));
        }
      } finally {
        await verifier.close();
      }
    }
    report.samples(`firstCall${engine}Ms`, first);
    report.samples(`secondCall${engine}Ms`, second);
  }
}
