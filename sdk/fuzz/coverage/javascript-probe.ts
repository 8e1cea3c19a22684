import { TraceMap } from "@jridgewell/trace-mapping";
import { IndentureError } from "../../../runtime/errors.ts";
import { SANDBOX_LIMITS } from "../../../runtime/profile/limits.ts";
import type { Instance } from "../../../runtime/sandbox/instance.ts";
import { javascriptProgram } from "../../../runtime/sandbox/javascript/javascript-program.ts";
import { LoadedContract } from "../../../runtime/sandbox/loaded-contract.ts";
import type { ContractInput, Program } from "../../../runtime/sandbox/program.ts";
import type { Comparison } from "../model.ts";
import { Bundle } from "./javascript/bundle.ts";
import { traceComparison } from "./javascript/comparisons.ts";
import { Counters } from "./javascript/counters.ts";
import { Editor } from "./javascript/editor.ts";
import { guestNames, Recorder } from "./javascript/recorder.ts";
import type { Probe, Site } from "./probe.ts";

/** In a larger bundle, packages get no branch counters and only the author's comparisons are traced. */
const SMALL_BUNDLE_LENGTH = SANDBOX_LIMITS.javascriptSourceBytes / 8;

interface Instrumented {
  readonly program: Program;
  readonly recorder: Recorder;
  readonly sites: readonly Site[];
}

/**
 * Counts the branches of a contract's JavaScript, rather than those of the interpreter that runs it. Traced runs
 * use a second copy of the code, so that the others pay nothing for tracing. Throws `MODULE_REFUSED`.
 */
export function javascriptProbe(code: Uint8Array, sourceMap: string | null): Probe {
  const plain = javascriptProgram(code);
  const bundle = parseBundle(code, sourceMap);
  if (bundle === undefined) {
    // The engine words the verdict on code that is not JavaScript.
    const traceComparisons = (work: () => void): Comparison[] => {
      work();
      return [];
    };
    return { program: plain, sites: [], constants: [], drainHits: () => {}, traceComparisons };
  }

  const counted = instrument(bundle, false);
  const totals = new Uint32Array(counted.sites.length);
  let comparisons: Comparison[] | undefined;
  let tracing: LoadedContract | undefined;

  const collect = ({ recorder }: Instrumented, instance: Instance): void => {
    const hits = recorder.hits(instance);
    for (let site = 0; site < hits.length; site++) totals[site] = (totals[site] ?? 0) + (hits[site] ?? 0);
  };
  const tracingProgram = (): Program => {
    const traced = instrument(bundle, true);
    return around(traced.program, (instance, run) => {
      traced.recorder.startTracing(instance);
      try {
        run();
      } finally {
        collect(traced, instance);
        comparisons?.push(...traced.recorder.comparisons(instance));
      }
    });
  };
  const program = around(counted.program, (instance, run, [contract, input]) => {
    if (comparisons !== undefined) {
      tracing ??= new LoadedContract(tracingProgram(), true);
      return tracing.run(contract, input, instance.host);
    }
    try {
      run();
    } finally {
      collect(counted, instance);
    }
  });

  return {
    program: {
      ...program,
      start(instance, host) {
        try {
          return program.start(instance, host);
        } catch (error) {
          collect(counted, instance);
          throw error;
        }
      },
    },
    sites: counted.sites,
    constants: bundle.constants(),
    drainHits(visit) {
      for (let site = 0; site < totals.length; site++) {
        const count = totals[site];
        if (count) visit(site, count);
      }
      totals.fill(0);
    },
    traceComparisons(work) {
      const found: Comparison[] = [];
      comparisons = found;
      try {
        work();
      } finally {
        comparisons = undefined;
      }
      return found;
    },
  };
}

/** The same program, with each of its calls made through `intercept`. */
function around(
  program: Program,
  intercept: (instance: Instance, run: () => void, call: [string, ContractInput]) => void,
): Program {
  return {
    ...program,
    start(first, host) {
      const entry = program.start(first, host);
      return (instance, ...call) => intercept(instance, () => entry(instance, ...call), call);
    },
  };
}

function parseBundle(code: Uint8Array, sourceMap: string | null): Bundle | undefined {
  const map = sourceMap === null ? null : new TraceMap(sourceMap);
  try {
    return new Bundle(Buffer.from(code).toString(), map);
  } catch (error) {
    if (error instanceof SyntaxError) return undefined;
    throw error;
  }
}

/** The sites are the same with tracing and without. */
function instrument(bundle: Bundle, isTraced: boolean): Instrumented {
  const names = guestNames(bundle.freshName);
  const editor = new Editor(bundle.text);
  const counters = new Counters(bundle, editor);
  const isSmall = bundle.text.length <= SMALL_BUNDLE_LENGTH;
  let placeCount = 0;
  for (const node of bundle.nodes) {
    const owner = bundle.ownerOf(node);
    const isWanted = isSmall || owner === "author";
    counters.visit(node, isWanted ? owner : "sdk");
    if (isTraced && isWanted) traceComparison(node, editor, names.tracer, () => placeCount++);
  }
  const source = Buffer.from(editor.toString());
  if (source.length > SANDBOX_LIMITS.javascriptSourceBytes) {
    throw new IndentureError(
      "MODULE_REFUSED",
      `The contract is too large to fuzz: with its counters it takes ${source.length} bytes, and the limit is ${SANDBOX_LIMITS.javascriptSourceBytes}.`,
    );
  }
  const recorder = new Recorder(names, counters.sites.length, placeCount);
  return { program: javascriptProgram(source, recorder.engine), recorder, sites: counters.sites };
}
