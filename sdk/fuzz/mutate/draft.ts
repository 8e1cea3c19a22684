import { itemAt } from "../../../runtime/errors.ts";
import type { Steps } from "../../../runtime/schema/paths.ts";
import type { ScenarioOutput, ScenarioTransaction, ScenarioValue } from "../../scenario/model.ts";
import { isScenarioList, isScenarioMap } from "../../scenario/values.ts";
import { withAncestors } from "../ancestry.ts";
import type { Comparison, DataAttachment, FuzzCase, Vocabulary } from "../model.ts";
import type { Random } from "../random.ts";
import { withValueAt } from "./data.ts";
import { anyOf, inserted } from "./lists.ts";
import { type Holder, type Shape, shapeOf, shapeWithin } from "./shapes.ts";

/** What mutations draw on. */
export interface MutationContext {
  readonly random: Random;
  readonly vocabulary: Vocabulary;
  readonly corpus: readonly FuzzCase[];
  /** The corpus cases whose last step is valid. */
  readonly accepted: readonly FuzzCase[];
  /** Those of the parent's last step. */
  readonly comparisons: readonly Comparison[];
}

/** Changes the draft, or leaves it alone where it has nothing to work on. */
export type Mutation = (draft: Draft) => void;

/** Where an output or command is in a case. */
export interface Place {
  readonly step: number;
  readonly role: "outputs" | "commands";
  readonly index: number;
}

/** A value somewhere in the data of an output or command. */
export interface Slot extends Place {
  readonly path: Steps;
  /** The path as text, without list positions. */
  readonly field: string;
  readonly value: ScenarioValue;
  readonly shape: Shape;
}

/** An output, and where it is made. */
export interface Made extends Place {
  readonly output: ScenarioOutput;
}

/** A case under mutation. It may break the ledger's rules of shape until it is settled. */
export class Draft {
  readonly parent: FuzzCase;
  readonly context: MutationContext;
  readonly random: Random;
  steps: ScenarioTransaction[];
  data: ReadonlyMap<string, DataAttachment>;
  /** The position of the step that mutations work on. */
  at: number;
  #serial = 0;

  constructor(parent: FuzzCase, context: MutationContext) {
    this.parent = parent;
    this.context = context;
    this.random = context.random;
    this.steps = [...parent.steps];
    this.data = parent.data;
    this.at = parent.steps.length - 1;
  }

  get step(): ScenarioTransaction {
    return itemAt(this.steps, this.at);
  }

  update(change: Partial<ScenarioTransaction>, at = this.at): void {
    this.steps[at] = { ...itemAt(this.steps, at), ...change };
  }

  /** A name that no step or output has. */
  fresh(prefix: "step" | "state"): string {
    for (;;) {
      const name = `${prefix}-${++this.#serial}`;
      if (prefix === "step" ? this.steps.every((step) => step.name !== name) : !this.made(name)) return name;
    }
  }

  /** One of the cases. Its data attachments come along, since what is taken from it may name them. */
  borrow(cases: readonly FuzzCase[]): FuzzCase | undefined {
    const other = anyOf(cases, this.random);
    if (other !== undefined && other.data.size > 0) this.data = new Map([...other.data, ...this.data]);
    return other;
  }

  made(label: string): Made | undefined {
    for (let step = 0; step < this.steps.length; step++) {
      const { outputs } = itemAt(this.steps, step);
      const index = outputs.findIndex((output) => output.label === label);
      if (index >= 0) return { step, role: "outputs", index, output: itemAt(outputs, index) };
    }
    return undefined;
  }

  /** The states that the step spends, or those with the given labels. */
  inputs(labels = this.step.inputs): Made[] {
    return labels.map((label) => this.made(label)).filter((made) => made !== undefined);
  }

  /** Adds a copy under a new label, and tells where. */
  addOutput(model: ScenarioOutput): Place {
    const output = { ...model, label: this.fresh("state"), constraint: undefined, encumbrance: null };
    const outputs = inserted(this.step.outputs, output, this.random);
    this.update({ outputs });
    return { step: this.at, role: "outputs", index: outputs.indexOf(output) };
  }

  /** Every value in the data, with its lists and records. */
  slotsAt(place: Place, holder?: Holder, slots: Slot[] = []): Slot[] {
    const { step, role, index } = place;
    const source = holder ?? itemAt<Holder>(itemAt(this.steps, step)[role], index);
    const visit = (value: ScenarioValue, shape: Shape, path: Steps, field: string): void => {
      slots.push({ step, role, index, path, field, value, shape });
      if (isScenarioList(value)) {
        for (const [key, item] of value.entries())
          visit(item, shapeWithin(shape, key), [...path, key], `${field}[]`);
      } else if (isScenarioMap(value)) {
        for (const key in value)
          visit(value[key] ?? null, shapeWithin(shape, key), [...path, key], `${field}.${key}`);
      }
    };
    visit(source.data, shapeOf(source, this.context.vocabulary), [], "");
    return slots;
  }

  /** Those of all of a step's outputs and commands. The slots of another case's step can only be read. */
  slots(step = this.at, source = itemAt(this.steps, step)): Slot[] {
    const slots: Slot[] = [];
    for (const role of ["outputs", "commands"] as const)
      for (const [index, holder] of source[role].entries())
        this.slotsAt({ step, role, index }, holder, slots);
    return slots;
  }

  /** Those of the states that the step spends or refers to. */
  inputSlots(labels = [...this.step.inputs, ...this.step.references]): Slot[] {
    const slots: Slot[] = [];
    for (const made of this.inputs(labels)) this.slotsAt(made, made.output, slots);
    return slots;
  }

  set({ step, role, index, path }: Slot, value: ScenarioValue): void {
    const change = <T extends Holder>(holders: readonly T[]): T[] =>
      holders.map((each, at) =>
        at === index ? { ...each, data: withValueAt(each.data, path, value) } : each,
      );
    const { outputs, commands } = itemAt(this.steps, step);
    this.update(role === "outputs" ? { outputs: change(outputs) } : { commands: change(commands) }, step);
  }

  /** The positions of a step and of all that it depends on, in order. */
  lineage(last: number): number[] {
    return withAncestors(this.steps.slice(0, last + 1)).map((step) => this.steps.indexOf(step));
  }
}
