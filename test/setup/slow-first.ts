import { BaseSequencer, type TestSpecification } from "vitest/node";

/** Files that start processes take longest, then those that start nodes or compile contracts. */
const SLOW = [/\/test\/(cli|docs|tools)\//, /\/test\/(compiler|contracts|node|sdk)\//, /./];

/** Leaves short files for the end, so that the workers finish together even with no earlier run to go by. */
export class SlowFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]): Promise<TestSpecification[]> {
    const rank = ({ moduleId }: TestSpecification): number => SLOW.findIndex((kind) => kind.test(moduleId));
    return (await super.sort(files)).sort((a, b) => rank(a) - rank(b));
  }
}
