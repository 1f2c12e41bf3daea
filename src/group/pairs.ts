// Differences between any pairs, as one arrival for each sensor. That keeps the noise which pairs share through a
// sensor. What the pairs disagree by round their loops is left over, and is counted against the fit.
import type { Misclosure, Skipped } from "../read/entry.js";
import { rangeSigmaOf, rateSigmaOf, type Signal, speedOf } from "../read/signal.js";
import type { Sensor } from "../read/sensor-table.js";
import type { Arrival } from "../read/log/arrival.js";

/** The value at `to` less that at `from`. */
interface Edge {
  from: Sensor;
  to: Sensor;
  value: number;
}

/** The sets of sensors that the edges link, the largest first. */
function linked(edges: Edge[]): Sensor[][] {
  const sets = new Map<Sensor, Sensor[]>();
  for (const { from, to } of edges) {
    const [kept, other] = [from, to].map((sensor) => sets.get(sensor) ?? [sensor]);
    if (kept === other) continue;
    kept.push(...other);
    for (const sensor of kept) sets.set(sensor, kept);
  }
  return [...new Set(sets.values())].sort((a, b) => b.length - a.length);
}

/** The least-squares values of linked sensors, the first of them 0. Adds what is left over to `misclosure`. */
function adjust(
  nodes: Sensor[],
  all: Edge[],
  sigmaOf: (sensor: Sensor) => number | undefined,
  misclosure: Misclosure,
): number[] {
  const edges = all.filter(({ from }) => nodes.includes(from));
  const variance = ({ from, to }: Edge): number => (sigmaOf(from) ?? NaN) ** 2 + (sigmaOf(to) ?? NaN) ** 2;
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

/** The times are from that of the first sensor. Sensors that no pair links to the most are added to `skipped`. */
export function joinPairs(
  rows: Arrival[],
  signal: Signal,
  inHertz: boolean,
  skipped: Skipped[],
): { arrivals: Arrival[]; misclosure: Misclosure } {
  const speed = speedOf(signal);
  const edgesOf = (valueOf: (row: Arrival) => number | undefined): Edge[] =>
    rows
      .map((row) => ({ from: row.pair?.other as Sensor, to: row.sensor, value: valueOf(row) ?? NaN }))
      .filter(({ from, to, value }) => from !== to && !Number.isNaN(value));
  const misclosure = { cost: 0, squares: 0, loops: 0 };
  const rangeEdges = edgesOf(({ pair }) => pair && pair.delay * speed);
  const [nodes = [], ...apart] = linked(rangeEdges);
  if (nodes.length === 0) return { arrivals: [], misclosure };
  for (const { id } of apart.flat()) skipped.push({ sensor: id, reason: "no pair links it to the others" });
  const ranges = adjust(nodes, rangeEdges, (sensor) => rangeSigmaOf(sensor, signal), misclosure);
  const rateEdges = edgesOf(({ frequency }) => frequency);
  const [moving = []] = linked(rateEdges);
  const scale = inHertz ? (signal.carrier as number) / speed : 1;
  const rateSigma = (sensor: Sensor): number => (rateSigmaOf(sensor, signal) ?? NaN) * scale;
  // Frequencies whose noise is not stated are not judged by their loops.
  const rates = moving.length
    ? adjust(moving, rateEdges, rateSigma, rateSigma(moving[0]) ? misclosure : { ...misclosure })
    : [];
  const arrivals = nodes.map((sensor, i) => ({
    ...rows[0],
    seconds: 0,
    nanoseconds: (ranges[i] / speed) * 1e9,
    sensor,
    frequency: rates[moving.indexOf(sensor)],
    pair: undefined,
  }));
  return { arrivals, misclosure };
}
