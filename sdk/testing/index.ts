export type { SourceLine } from "../fuzz/coverage/probe.ts";
export type { CoverageReport, FileCoverage } from "../fuzz/coverage/report.ts";
export { type FuzzOptions, type FuzzProgress, type FuzzReport, fuzz } from "../fuzz/fuzz.ts";
export type { Fault, FindingKind } from "../fuzz/model.ts";
export { runScenario, type ScenarioOptions, type TransactionResult } from "../scenario/run.ts";
export type { SourcePlace } from "../trace/sources.ts";
export type { StackFrame } from "../trace/stack.ts";
export type {
  KeyHolder,
  Moment,
  RecordedOutput,
  RecordedTransaction,
  TestCommand,
  TestDraft,
  TestOutput,
  TestParty,
  TestVerdict,
} from "./draft.ts";
export {
  type AttachOptions,
  type TestLedger,
  type TestLedgerOptions,
  testLedger,
  VerdictError,
} from "./test-ledger.ts";
