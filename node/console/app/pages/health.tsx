import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { NodeTrouble } from "../../../../sdk/client/index.ts";
import { count, size } from "../data/format.ts";
import { asProblem, type Problem, send } from "../data/http.ts";
import { useAnswer } from "../data/load.ts";
import { level, type Measure, rate, readSample, type Sample } from "../data/samples.ts";
import { Card, Page, Table } from "../parts/layout.tsx";
import { Empty, Failure, Loaded } from "../parts/states.tsx";
import { Badge, Time } from "../parts/values.tsx";

const SAMPLE_MS = 2000;
const TROUBLES_MS = 5000;
const WINDOW_MS = 120_000;
const WIDTH = 300;
const HEIGHT = 70;

interface Series {
  readonly title: string;
  readonly measure: Measure;
  readonly show?: (value: number) => string;
}

const SERIES: readonly Series[] = [
  { title: "Requests a second", measure: rate("indenture_http_requests_total") },
  { title: "Verdicts a second", measure: rate("indenture_verdicts_total") },
  { title: "Gas a second", measure: rate("indenture_gas_total") },
  { title: "Flows running or parked", measure: level("indenture_flows_live") },
  { title: "Commits waiting", measure: level("indenture_commit_queue_depth") },
  { title: "Messages waiting", measure: level("indenture_outbox_waiting") },
  {
    title: "Processor",
    measure: rate("process_cpu_seconds_total", 100),
    show: (value) => `${count(value)}%`,
  },
  { title: "Memory", measure: level("process_resident_memory_bytes"), show: size },
  {
    title: "Event loop delay, p99",
    measure: level("nodejs_eventloop_lag_p99_seconds"),
    show: (value) => `${count(value * 1000)} ms`,
  },
];

function Chart({
  title,
  measure,
  show = count,
  samples,
}: Series & { samples: readonly Sample[] }): JSX.Element {
  const points = samples
    .slice(1)
    .map((now, index) => ({ atMs: now.atMs, value: measure(now, samples[index] ?? now) }));
  const last = points.at(-1);
  const peak = Math.max(0, ...points.map(({ value }) => value));
  const startMs = samples[0]?.atMs ?? 0;
  const x = (atMs: number): number => (WIDTH * (atMs - startMs)) / ((last?.atMs ?? 0) - startMs);
  const y = (value: number): number => HEIGHT - (peak && value / peak) * (HEIGHT - 6);
  // The first value stands for the whole interval before it.
  const line = [
    `0,${y(points[0]?.value ?? 0)}`,
    ...points.map(({ atMs, value }) => `${x(atMs)},${y(value)}`),
  ].join(" ");
  return (
    <Card title={title}>
      <strong class="figure">{last ? show(last.value) : "…"}</strong>
      <svg
        class="chart"
        viewBox={`0 0 ${WIDTH} ${HEIGHT + 1}`}
        preserveAspectRatio="none"
        role="img"
        aria-label={title}
      >
        <polygon points={`0,${HEIGHT} ${line} ${WIDTH},${HEIGHT}`} />
        <polyline points={line} />
      </svg>
      <small>
        {last ? `Peak ${show(peak)} in ${Math.round((last.atMs - startMs) / 1000)} s` : "Sampling"}
      </small>
    </Card>
  );
}

function Troubles(): JSX.Element {
  return (
    <Card title="Troubles">
      <Loaded from={useAnswer<{ troubles: NodeTrouble[] }>("/v1/troubles", { everyMs: TROUBLES_MS })}>
        {({ troubles }) => (
          <Table
            rows={troubles}
            empty={<Empty title="Nothing is stuck" />}
            columns={{
              Trouble: ({ code, blocking }) => <Badge tone={blocking ? "bad" : "warn"}>{code}</Badge>,
              Detail: ({ message }) => message,
              Since: ({ since }) => <Time at={since} />,
            }}
          />
        )}
      </Loaded>
    </Card>
  );
}

/** The node's troubles, and charts of `/metrics`, sampled while the page is open. */
export function Health(): JSX.Element {
  const [samples, setSamples] = useState<readonly Sample[]>([]);
  const [problem, setProblem] = useState<Problem>();
  useEffect(() => {
    const control = new AbortController();
    const sample = async (): Promise<void> => {
      if (control.signal.aborted) return;
      try {
        const latest = readSample(
          await (await send("/metrics", { signal: control.signal })).text(),
          performance.now(),
        );
        setSamples((earlier) => [...earlier.filter(({ atMs }) => latest.atMs - atMs <= WINDOW_MS), latest]);
        setProblem(undefined);
      } catch (error) {
        setProblem(asProblem(error));
        if (asProblem(error).status === 403) return;
      }
      setTimeout(sample, SAMPLE_MS);
    };
    void sample();
    return () => control.abort();
  }, []);
  return (
    <Page title="Health" aside={<small>The last two minutes, from when this page opened</small>}>
      <Troubles />
      <Failure problem={problem} />
      <div class="charts">
        {problem?.status !== 403 &&
          SERIES.map((series) => <Chart key={series.title} {...series} samples={samples} />)}
      </div>
    </Page>
  );
}
