export { runScenario, type ScenarioOptions, type TransactionResult } from "../scenario/run.ts";
