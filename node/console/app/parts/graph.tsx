import { Graph, layout } from "@dagrejs/dagre";
import type { JSX } from "preact";
import { useLayoutEffect, useMemo, useRef, useState } from "preact/hooks";
import type { TransactionGraph } from "../../../../sdk/client/index.ts";
import { shortId } from "../data/format.ts";

const BOX = { width: 164, height: 54 };
const LABEL_CHARACTERS = 19;
const NARROW = matchMedia("(max-width: 720px)");

function arrange({ nodes, edges }: TransactionGraph, upright: boolean): Graph {
  const graph = new Graph({ multigraph: true });
  graph.setGraph({ rankdir: upright ? "TB" : "LR", nodesep: 18, ranksep: 44, marginx: 4, marginy: 8 });
  for (const { id } of nodes) graph.setNode(id, { ...BOX });
  for (const { from, to, index, kind, contract } of edges) {
    if (!graph.hasNode(from) || !graph.hasNode(to)) continue;
    const text = `${clip(contract.split(".").at(-1) ?? "output")} #${index}`;
    graph.setEdge(
      from,
      to,
      { text, kind, width: text.length * 7, height: 16, labelpos: "c" },
      `${kind}${index}`,
    );
  }
  layout(graph);
  return graph;
}

function clip(text: string): string {
  return text.length > LABEL_CHARACTERS ? `${text.slice(0, LABEL_CHARACTERS - 1)}…` : text;
}

/** Transactions as linked boxes, oldest first, with an arrow for each state that passes between them. */
export function HistoryGraph({
  history,
  current,
}: {
  history: TransactionGraph;
  current: string;
}): JSX.Element {
  const [upright, setUpright] = useState(NARROW.matches);
  useLayoutEffect(() => {
    const update = (): void => setUpright(NARROW.matches);
    NARROW.addEventListener("change", update);
    return () => NARROW.removeEventListener("change", update);
  }, []);
  const graph = useMemo(() => arrange(history, upright), [history, upright]);
  const frame = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => {
    const { x = 0, y = 0 } = graph.node(current) ?? {};
    frame.current?.scrollTo(x - frame.current.clientWidth / 2, y - frame.current.clientHeight / 2);
  }, [graph, current]);
  return (
    <div class="graph" ref={frame}>
      <svg width={graph.graph().width} height={graph.graph().height} aria-label="Transaction history">
        <marker id="arrow" viewBox="0 0 8 8" refX="8" refY="4" markerWidth="6" markerHeight="6" orient="auto">
          <path d="M0 0L8 4L0 8z" />
        </marker>
        {graph.edges().map((edge) => {
          const { points, text, kind, x, y } = graph.edge(edge);
          const line = points.map((point: { x: number; y: number }) => `${point.x},${point.y}`).join(" ");
          return (
            <g key={`${edge.v}${edge.w}${edge.name}`} class={`edge ${kind}`}>
              <polyline points={line} marker-end="url(#arrow)" />
              <text x={x} y={y - 6}>
                {text}
              </text>
            </g>
          );
        })}
        {history.nodes.map(({ id, commands, trusted }) => {
          const { x, y } = graph.node(id);
          const names = commands.join(", ");
          return (
            <a key={id} href={`#/transactions/${id}`} aria-current={id === current}>
              <g class={trusted ? "box" : "box untrusted"} transform={`translate(${x} ${y})`}>
                <title>{names}</title>
                <rect x={-BOX.width / 2} y={-BOX.height / 2} {...BOX} rx="8" />
                <text y="-4">{clip(names || "No commands")}</text>
                <text y="15" class="id">
                  {trusted ? shortId(id) : `${shortId(id)} untrusted`}
                </text>
              </g>
            </a>
          );
        })}
      </svg>
    </div>
  );
}
