// Differences between any pairs, as one arrival for each sensor. That keeps the noise which pairs share through a
// sensor. What the pairs disagree by round their loops is left over, and is counted against the fit.
import { Sigma } from "../../assembly/abi.js";
import { NONE } from "../core/blocks/columns.js";
import type { Misclosure } from "../core/blocks/labels.js";
import { State } from "../core/blocks/observations.js";
import type { Log } from "../read/log/open.js";
import { speedOf } from "../read/signal.js";
import type { Events } from "./events.js";
import type { Members } from "./members.js";

/** The value at the sensor `to` less that at `from`. */
interface Edge {
  from: number;
  to: number;
  value: number;
}

/** The sets of sensors that the edges link, the largest first. */
function linked(edges: Edge[]): number[][] {
  const sets = new Map<number, number[]>();
  for (const { from, to } of edges) {
    const [kept, other] = [from, to].map((sensor) => sets.get(sensor) ?? [sensor]);
    if (kept === other) continue;
    kept.push(...other);
    for (const sensor of kept) sets.set(sensor, kept);
  }
  return [...new Set(sets.values())].sort((a, b) => b.length - a.length);
}

/** The least-squares values of linked sensors, the first of them 0. Adds what is left over to `misclosure`. */
function adjust(nodes: number[], all: Edge[], sigmaOf: (sensor: number) => number, misclosure: Misclosure): number[] {
  const edges = all.filter(({ from }) => nodes.includes(from));
  const variance = ({ from, to }: Edge): number => sigmaOf(from) ** 2 + sigmaOf(to) ** 2;
  const links = nodes.map(() => nodes.map(() => 0));
  const values = nodes.map(() => 0);
  for (const edge of edges) {
    const [i, j, weight] = [nodes.indexOf(edge.from), nodes.indexOf(edge.to), 1 / variance(edge) || 1];
    links[i][j] = links[j][i] += weight;
    values[i] -= weight * edge.value;
    values[j] += weight * edge.value;
  }
  // Takes out one sensor after another, and links its neighbours in its place. Weights only add, so none cancels.
  const totals = nodes.map(() => 0);
  for (let k = nodes.length - 1; k > 0; k--) {
    for (let i = 0; i < k; i++) totals[k] += links[k][i];
    for (let i = 0; i < k; i++) {
      const share = links[k][i] / totals[k];
      values[i] += share * values[k];
      for (let j = 0; j < k; j++) links[i][j] += share * links[k][j];
    }
  }
  values[0] = 0;
  for (let k = 1; k < nodes.length; k++) {
    for (let i = 0; i < k; i++) values[k] += links[k][i] * values[i];
    values[k] /= totals[k];
  }
  for (const edge of edges) {
    const residual = values[nodes.indexOf(edge.to)] - values[nodes.indexOf(edge.from)] - edge.value;
    if (variance(edge)) misclosure.cost += residual ** 2 / variance(edge);
    else misclosure.squares += residual ** 2 / 2;
  }
  misclosure.loops += edges.length - nodes.length + 1;
  return values;
}

/** Fills `members` from rows of pairs. Returns what those leave over, and the sensors that no pair links to the most. */
export function joinPairs(
  { arrivals, hearers }: Events,
  rows: number[],
  { signal, inRates }: Pick<Log, "signal" | "inRates">,
  members: Members,
): { misclosure: Misclosure; unlinked: number[] } {
  const [other, delay] = [arrivals.column("other"), arrivals.column("delay")];
  const speed = speedOf(signal);
  // Logs that were joined may hold a row twice.
  const distinct = rows.filter(
    (row) => row === rows.find((first) => hearers.of(first) === hearers.of(row) && Object.is(delay[first], delay[row])),
  );
  const edgesOf = (values: Float64Array | undefined, scale: number): Edge[] =>
    distinct
      .map((row) => ({ from: other[row], to: arrivals.sensor[row], value: (values?.[row] ?? NaN) * scale }))
      .filter(({ from, to, value }) => from !== to && !Number.isNaN(value));
  const sigmaOf = (sensor: number, kind: Sigma): number => hearers.stateOf(sensor)[State.Sigmas + kind];
  const misclosure = { cost: 0, squares: 0, loops: 0 };

  const rangeEdges = edgesOf(delay, speed);
  const [nodes = [], ...apart] = linked(rangeEdges);
  if (nodes.length === 0) return { misclosure, unlinked: [] };
  const ranges = adjust(nodes, rangeEdges, (sensor) => sigmaOf(sensor, Sigma.Range), misclosure);

  const rateEdges = edgesOf(arrivals.frequency, 1);
  const [moving = []] = linked(rateEdges);
  const rateSigma = (sensor: number): number =>
    sigmaOf(sensor, Sigma.Rate) * (inRates ? 1 : (signal.carrier as number) / speed);
  // Frequencies whose noise is not stated are not judged by their loops.
  const rates = moving.length
    ? adjust(moving, rateEdges, rateSigma, rateSigma(moving[0]) ? misclosure : { ...misclosure })
    : [];
  nodes.forEach((sensor, k) =>
    members.set(k, sensor, NONE, k, (ranges[k] / speed) * 1e9, rates[moving.indexOf(sensor)] ?? NaN),
  );
  return { misclosure, unlinked: apart.flat() };
}
