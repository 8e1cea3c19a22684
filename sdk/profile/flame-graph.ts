import { CALL_STEP, type CallKind, type CallNode, totalGas } from "./call-tree.ts";

const WIDTH = 1200;
const MARGIN = 10;
const HEADER = 56;
const ROW = 19;
const CHARACTER_WIDTH = 7.3;
/** A narrower call is left out, and still counts in its caller's width. */
const MIN_WIDTH = 0.5;

const KINDS: Readonly<Record<CallKind, { colour: string; legend: string }>> = {
  function: { colour: "#f6a04d", legend: "your code" },
  library: { colour: "#f3dc8e", legend: "SDK and library" },
  host: { colour: "#8fc7ec", legend: "host call" },
  step: { colour: "#cfd4da", legend: "verifier step" },
};

/** A picture of the tree, callers above callees and as wide as their gas. It holds no script and loads nothing. */
export function flameGraphSvg(root: CallNode, title: string): string {
  const all = totalGas(root);
  const boxes: string[] = [];
  let rows = 1;
  let fullWidthGas = all;
  const draw = (node: CallNode, gas: number, x: number, depth: number): number => {
    const width = (gas / Math.max(fullWidthGas, 1)) * (WIDTH - 2 * MARGIN);
    if (width < MIN_WIDTH) return width;
    rows = Math.max(rows, depth + 1);
    const share = `${gas.toLocaleString("en-US")} gas, ${((100 * gas) / all).toFixed(1)}%`;
    boxes.push(
      `<g transform="translate(${x.toFixed(1)} ${HEADER + depth * ROW})"><title>${escaped(node.name)}: ${share}</title>` +
        `<rect width="${width.toFixed(1)}" height="${ROW}" fill="${KINDS[node.kind].colour}" stroke="#fff" stroke-width="0.5"/>` +
        `<text x="3" y="14">${escaped(fitted(node.name, width))}</text></g>`,
    );
    const children = [...node.children.values()].map((child) => ({ child, gas: totalGas(child) }));
    let next = x;
    for (const each of children.sort((left, right) => right.gas - left.gas))
      next += draw(each.child, each.gas, next, depth + 1);
    return width;
  };
  draw(root, all, MARGIN, 0);
  const calls = callsAlone(root);
  fullWidthGas = totalGas(calls);
  draw(calls, fullWidthGas, MARGIN, rows + 1);
  const legend = Object.values(KINDS).map(
    ({ colour, legend }, index) =>
      `<g transform="translate(${MARGIN + 160 * index} 34)"><rect width="12" height="12" fill="${colour}"/><text x="17" y="10">${legend}</text></g>`,
  );
  const height = HEADER + rows * ROW + MARGIN;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${height}" font-family="monospace" font-size="12">`,
    `<rect width="${WIDTH}" height="${height}" fill="#fff"/>`,
    `<text x="${MARGIN}" y="22" font-size="16">${escaped(title)}: ${all.toLocaleString("en-US")} gas</text>`,
    ...legend,
    ...boxes,
    "</svg>\n",
  ].join("\n");
}

/** The same picture, as a page. */
export function flameGraphHtml(root: CallNode, title: string): string {
  return `<!doctype html>\n<html lang="en">\n<meta charset="utf-8">\n<title>${escaped(title)}</title>\n${flameGraphSvg(root, title)}</html>\n`;
}

/** Loading costs so much more than most calls that their functions are too narrow to read beside it. */
function callsAlone(root: CallNode): CallNode {
  const calls = [...root.children].flatMap(([key, { name, children }]): [string, CallNode][] => {
    const call = [...children.values()].find((child) => child.name === CALL_STEP);
    return call === undefined ? [] : [[key, { ...call, name }]];
  });
  return { ...root, name: "the calls alone, magnified", ownGas: 0, children: new Map(calls) };
}

function fitted(name: string, width: number): string {
  const room = Math.floor((width - 6) / CHARACTER_WIDTH);
  const characters = [...name];
  if (characters.length <= room) return name;
  return room < 4 ? "" : `${characters.slice(0, room - 1).join("")}…`;
}

/** XML has no way to write most control characters, or half of a surrogate pair. */
function escaped(text: string): string {
  return text
    .replace(/[\p{Cc}\p{Cs}\ufffe\uffff]/gu, "\ufffd")
    .replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}
