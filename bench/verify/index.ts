import type { Report } from "../report.ts";
import { freshInstanceOverOurs, stockQuickjsOverOurs } from "./calls.ts";
import { CashLedger } from "./cash-ledger.ts";
import { twoWorkersOverOne, verifyOverSignatures } from "./verdicts.ts";

export async function run(report: Report): Promise<void> {
  const wasm = await CashLedger.build("contracts/cash");
  const javascript = await CashLedger.build("contracts/cash-typescript");
  report.ratio("verifyWasmOverSignatures", await verifyOverSignatures(wasm), { atMost: 2 });
  report.ratio("verifyJsOverSignatures", await verifyOverSignatures(javascript), { atMost: 3 });
  report.ratio("freshInstanceOverOurs", await freshInstanceOverOurs(wasm), { atLeast: 5 });
  report.ratio("stockQuickjsOverOurs", await stockQuickjsOverOurs(javascript), { atLeast: 10 });
  report.ratio("twoWorkersOverOne", await twoWorkersOverOne(wasm), { atLeast: 1.7 });
}
