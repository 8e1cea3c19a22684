export { type FuzzOptions, type FuzzProgress, type FuzzReport, fuzz } from "../fuzz/fuzz.ts";
export { runScenario, type ScenarioOptions, type TransactionResult } from "../scenario/run.ts";
export type {
  Party,
  RecordedOutput,
  RecordedTransaction,
  TestCommand,
  TestDraft,
  TestOutput,
  TestVerdict,
} from "./draft.ts";
export { type TestLedger, type TestLedgerOptions, testLedger, VerdictError } from "./test-ledger.ts";
