import { extname } from "node:path";
import { writeOutputFile } from "../runtime/documents/output-file.ts";
import { IndentureError, quoted } from "../runtime/errors.ts";
import { type CallKind, type CallNode, totalGas } from "../sdk/profile/call-tree.ts";
import { flameGraphHtml, flameGraphSvg } from "../sdk/profile/flame-graph.ts";
import { type CalleeTotal, calleeTotals } from "../sdk/profile/totals.ts";
import { table } from "../sdk/terminal/text.ts";

const SECTIONS: readonly (readonly [kind: CallKind, heading: string, maxRows: number])[] = [
  ["step", "verifier step", 20],
  ["function", "your function", 20],
  ["library", "SDK or library function", 8],
  ["host", "host call", 20],
];

/** Checks a flame graph's file name, and gives a function that writes it. */
export function flameGraphWriter(path: string): (profile: CallNode, title: string) => void {
  const draw = { ".svg": flameGraphSvg, ".html": flameGraphHtml }[extname(path).toLowerCase()];
  if (draw === undefined)
    throw new IndentureError(
      "USAGE",
      `--profile writes a .svg or .html file, and ${quoted(path)} is neither.`,
    );
  return (profile, title) => writeOutputFile(path, draw(profile, title));
}

/** A table for each kind of callee. The "own gas" of all the rows adds up to the scenario's. */
export function profileReport(profile: CallNode): string {
  const all = totalGas(profile);
  const count = (value: number): string => value.toLocaleString("en-US");
  const cost = (gas: number): string[] => [count(gas), `${((100 * gas) / Math.max(all, 1)).toFixed(1)}%`];
  const row = (each: CalleeTotal): string[] => [
    ...cost(each.ownGas),
    count(each.totalGas),
    count(each.calls),
    each.name,
  ];
  const totals = calleeTotals(profile);
  const rows = SECTIONS.flatMap(([kind, heading, maxRows]) => {
    const found = totals.filter((each) => each.kind === kind);
    if (found.length === 0) return [];
    const rest = found.slice(maxRows);
    const restGas = rest.reduce((sum, { ownGas }) => sum + ownGas, 0);
    return [
      ["own gas", "share", "with callees", "calls", heading],
      ...found.slice(0, maxRows).map(row),
      ...(rest.length > 0 ? [[...cost(restGas), "", "", `${rest.length} more`]] : []),
      [],
    ];
  });
  return table([...rows, [...cost(all), "", "", "in all, exactly as the verdicts say"]], [0, 1, 2, 3]);
}
