import { Sandbox } from "../../runtime/sandbox/sandbox.ts";
import type { BuiltAttachments } from "../scenario/attachments.ts";
import { Executor } from "./executor.ts";
import { instanceFinding, Judge, type Standards } from "./judge.ts";
import type { Fault, Finding, FuzzCase } from "./model.ts";
import { shrink } from "./shrink.ts";
import { zipData } from "./zipped-data.ts";

/** The code under test, and any that it is compared with. */
export interface Candidates extends Standards {
  readonly attachments: BuiltAttachments;
  readonly against: BuiltAttachments | undefined;
}

/** Runs cases as a node would, signed and without probes, so that a finding never rests on the search's short cuts. */
export class Confirmer {
  /** Runs the code under test, on reused instances. */
  readonly executor: Executor;
  readonly #fresh: Executor;
  readonly #judge: Judge;

  constructor(candidates: Candidates) {
    const { scenario, attachments, against } = candidates;
    const settings = { sandbox: new Sandbox(), rigour: "signed" } as const;
    const lastSandbox = new Sandbox({ reuseInstances: false });
    this.executor = new Executor(scenario, attachments, settings);
    this.#fresh = new Executor(scenario, attachments, { ...settings, lastSandbox });
    this.#judge = new Judge(this.executor, against && new Executor(scenario, against, settings), candidates);
  }

  finding(candidate: FuzzCase): Finding | undefined {
    return this.#judge.try(candidate)?.finding;
  }

  /** Where a reused instance and a fresh one disagree. */
  instanceFinding(candidate: FuzzCase): Finding | undefined {
    return instanceFinding(candidate, this.executor, this.#fresh);
  }

  /** The smallest case found that has the same fault. Undefined if not even the original has it now. */
  async shrink(original: Finding): Promise<Finding | undefined> {
    const faultOf = async (candidate: FuzzCase): Promise<Finding | undefined> => {
      await zipData(candidate);
      const finding =
        original.kind === "instance" ? this.instanceFinding(candidate) : this.finding(candidate);
      const isSame =
        finding?.kind === original.kind &&
        ruleOf(finding) === ruleOf(original) &&
        finding.case.steps.length === candidate.steps.length;
      return isSame ? finding : undefined;
    };
    return faultOf(await shrink(original.case, async (each) => (await faultOf(each)) !== undefined));
  }
}

/** Where an author's invariant threw. Shrinking must not trade one broken rule for another. */
function ruleOf({ kind, message }: Fault): string | undefined {
  return kind === "invariant" ? /^[^\n]*?:\d+: /.exec(message)?.[0] : undefined;
}
