// The closed form as straight-line JavaScript for one layout: a stronger baseline than src/js/, which takes any.
// It follows src/js/ step by step, for five or more moving sensors in 3-D with equal noise, and shares its quartic.
// It checks no input, gives no verdict and has no guards for degenerate layouts, all of which is in its favour.
import { Polynomial } from "../../src/js/quartic.js";
import type { Scene } from "../support/model.js";

type Column = Float64Array;
export type Specialised = (diffs: Column, rates: Column, position: Column, velocity: Column) => void;
/** Of expressions in the generated code. A matrix is a list of its columns. */
type Vector = string[];

let lines: string[] = [];
const emit = (line: string): void => void lines.push(line);
const literal = (x: number): string => `(${x})`;
/** Names an expression, or works it out now if it depends on the layout alone. */
function value(expression: string): string {
  if (/^[-+*/()\d.e ]+$/.test(expression)) return literal(new Function(`return ${expression}`)() as number);
  emit(`const t${lines.length} = ${expression};`);
  return `t${lines.length - 1}`;
}
const products = (a: Vector, b: Vector): string => `(${a.map((x, k) => `${x} * ${b[k]}`).join(" + ")})`;
const dot = (a: Vector, b: Vector): string => value(products(a, b));
const minus = (a: Vector, b: Vector): Vector => a.map((x, k) => value(`${x} - ${b[k]}`));
const transpose = (a: Vector[]): Vector[] => a[0].map((_, j) => a.map((row) => row[j]));
const less = (x: string, a: Vector, b: Vector): string => (a.length ? value(`${x} - ${products(a, b)}`) : x);
const assign = (names: Vector, values: Vector): string => names.map((name, k) => `${name} = ${values[k]};`).join(" ");

/** Least squares by L·D·Lᵀ, for each right-hand side. A short column lacks leading zeros. */
function fit(columns: Vector[], rights: Vector[]): Vector[] {
  const inner = (a: Vector, b: Vector): string => products(a.slice(-b.length), b.slice(-a.length));
  const lower: Vector[] = [];
  const over: Vector = [];
  columns.forEach((column, i) => {
    const scaled: Vector = [];
    for (let j = 0; j < i; j++) scaled.push(value(less(inner(column, columns[j]), scaled, lower[j])));
    lower.push(scaled.map((x, j) => value(`${x} * ${over[j]}`)));
    over.push(value(`1 / ${less(inner(column, column), scaled, lower[i])}`));
  });
  return rights.map((right) => {
    const y: Vector = [];
    columns.forEach((column, i) => y.push(value(less(inner(column, right), y, lower[i]))));
    const x: Vector = [];
    const upper = (i: number): Vector => lower.slice(i + 1).map((row) => row[i]);
    for (let i = y.length - 1; i >= 0; i--) x.unshift(value(less(`${y[i]} * ${over[i]}`, x, upper(i))));
    return x;
  });
}

/** The sweep of src/js/noise.ts over one kind of difference. */
function whiten(column: Vector, sigma: number): Vector {
  let sum = column[0];
  return column.map((x, e) => {
    const white = value(`(${e ? `${x} - ${sum} * ${1 / (e + 1)}` : x}) * ${Math.sqrt((e + 1) / (e + 2)) / sigma}`);
    if (e && e < column.length - 1) sum = value(`${sum} + ${x}`);
    return white;
  });
}

export function specialised({ sensors, sensorVelocities, noise }: Scene): Specialised {
  lines = [];
  const origin = [...sensors[0], ...sensorVelocities![0]].map(literal);
  const [s, sv] = [sensors, sensorVelocities!].map((all) =>
    all.slice(1).map((x) => x.map((c, j) => literal(c - all[0][j]))),
  );
  const size = Math.sqrt(Math.max(...s.map((x) => Number(dot(x, x).slice(1, -1)))));
  const ofRanges = (column: Vector): Vector => whiten(column, noise.range as number);
  const ofRates = (column: Vector): Vector => whiten(column, noise.rangeRate as number);
  const r = s.map((_, e) => value(`diffs[${s.length} * row + ${e}]`));
  const rv = s.map((_, e) => value(`rates[${s.length} * row + ${e}]`));
  const h = s.map((x, e) => value(`0.5 * (${dot(x, x)} - ${r[e]} * ${r[e]})`));
  const hv = s.map((x, e) => value(`${dot(x, sv[e])} - ${r[e]} * ${rv[e]}`));

  // The first pass. Its fit depends on the layout alone, so it is a constant matrix.
  const basis = transpose(s).map(ofRanges);
  const identity = s.map((_, e) => s.map((_, k) => literal(Number(k === e))));
  const solver = transpose(fit(basis, identity.map(ofRanges)));
  const [base, slope] = [h, r].map((right) => solver.map((row) => dot(row, right)));
  const missed = (right: Vector, x: Vector): Vector => ofRanges(s.map((at, e) => less(right[e], at, x)));
  const [mh, mr] = [missed(h, base), missed(r, slope)];
  const [c0, c1, c2] = [dot(mh, mh), dot(mh, mr), dot(mr, mr)];
  const misfit = (v: string): string =>
    `(${c0} + ${v} * (${v} * ${c2} - 2 * ${c1})) / ((${v} + highest) * (${v} + highest))`;
  emit(`const a = ${dot(slope, slope)} - 1, half = ${dot(base, slope)}, c = ${dot(base, base)}, square = half * half - a * c;
    let floor = 0, highest = 0; ${r.map((x) => `if (-${x} > floor) floor = -${x}; if (${x} > highest) highest = ${x};`).join(" ")}
    const large = square < 0 ? half : half + (half < 0 ? -1 : 1) * Math.sqrt(square), v0 = large / a, v1 = square < 0 ? v0 : c / large;
    const root = v0 >= floor && (v1 < floor || ${misfit("v0")} < ${misfit("v1")}) ? v0 : v1, rough = root > floor ? root : floor;
    const trusted = square >= 0 && root >= floor;`);
  const u = base.map((x, j) => value(`${x} - ${slope[j]} * rough`));
  const rateRight = s.map((_, e) => less(`${hv[e]} - ${rv[e]} * rough`, sv[e], u));
  const rateLine = solver.map((row) => dot(row, rateRight));
  const roughRate = value(`${dot(u, rateLine)} / (rough + ${dot(u, slope)})`);

  // Stage 1. Each column is an unknown's, or a right-hand side's, in the range equations and then the rate equations.
  const closeness = r.map((x) => value(`1 / (Math.abs(${x} + rough) + ${0.01 * size})`));
  const rate = rv.map((x) => value(`trusted ? ${x} + ${roughRate} : 0`));
  const near = [...transpose(s), h, r].map((column) => column.map((x, e) => value(`${x} * ${closeness[e]}`)));
  const both = [...transpose(sv), hv, rv].map((column, j) => [
    ...ofRanges(near[j]),
    ...ofRates(column.map((x, e) => value(`(${x} - ${rate[e]} * ${near[j][e]}) * ${closeness[e]}`))),
  ]);
  const ratio = (noise.range as number) / (noise.rangeRate as number);
  const asRates = (column: Vector): Vector =>
    column.slice(0, s.length).map((x) => (ratio === 1 ? x : value(`${x} * ${ratio}`)));
  const withVelocity = (columns: Vector[]): Vector[] => [...columns, ...columns.map(asRates)];
  const solved = fit(withVelocity(both.slice(0, 3)), [both[3], both[4], asRates(both[4])]);
  const [[a1, b1, k1, d1, e1, f1], [a2, b2, k2, d2, e2, f2]] = [0, 3].map((from) => {
    const g = (i: number, j: number): string => products(solved[i].slice(0, 3), solved[j].slice(from, from + 3));
    const pair = (i: number, j: number): string => (from ? `(${g(i, j)} + ${g(j, i)})` : `2 * ${g(i, j)}`);
    return [
      g(1, 1) + (from ? "" : " - 1"),
      pair(1, 2) + (from ? " - 1" : ""),
      g(2, 2),
      `-${pair(0, 1)}`,
      `-${pair(0, 2)}`,
      g(0, 0),
    ].map(value);
  });
  emit(`const p2 = ${k1} * ${a2} - ${k2} * ${a1}, p1 = ${k1} * ${d2} - ${k2} * ${d1}, p0 = ${k1} * ${f2} - ${k2} * ${f1};
    const l1 = ${k1} * ${b2} - ${k2} * ${b1}, l0 = ${k1} * ${e2} - ${k2} * ${e1};
    const r3 = ${b1} * ${a2} - ${b2} * ${a1}, r2 = ${b1} * ${d2} - ${b2} * ${d1} + (${e1} * ${a2} - ${e2} * ${a1});
    const r1 = ${b1} * ${f2} - ${b2} * ${f1} + (${e1} * ${d2} - ${e2} * ${d1}), r0 = ${e1} * ${f2} - ${e2} * ${f1};
    const scale = ${1 / size} / (p2 * p2 - l1 * r3);
    quartic.a = (2 * p2 * p1 - (l1 * r2 + l0 * r3)) * scale;
    quartic.b = (p1 * p1 + 2 * p2 * p0 - (l1 * r1 + l0 * r2)) * scale * ${size ** -1};
    quartic.c = (2 * p1 * p0 - (l1 * r0 + l0 * r1)) * scale * ${size ** -2};
    quartic.d = (p0 * p0 - l0 * r0) * scale * ${size ** -3};
    quartic.solveQuartic();`);

  /** How each sensor sees a state, the anchor first, and the whitened residuals there. */
  const look = (
    state: Vector,
  ): { views: { d: Vector; dv: Vector; over: string; rate: string }[]; residuals: Vector } => {
    const views = [state, ...s.map((x, e) => minus(state, [...x, ...sv[e]]))].map((relative) => {
      const [d, dv] = [relative.slice(0, 3), relative.slice(3)];
      const range = value(`Math.sqrt${products(d, d)}`);
      const over = value(`1 / ${range}`);
      return { d, dv, range, over, rate: value(`${products(d, dv)} * ${over}`) };
    });
    const misses = (measured: Vector, key: "range" | "rate"): Vector =>
      measured.map((x, e) => value(`${x} - (${views[e + 1][key]} - ${views[0][key]})`));
    return { views, residuals: [...ofRanges(misses(r, "range")), ...ofRates(misses(rv, "rate"))] };
  };

  // The choice of root: the two of least cost. The real parts of complex roots are tried if no real root fits.
  const [best, rival] = ["best", "rival"].map((name) => ["Cost", 0, 1, 2, 3, 4, 5].map((k) => name + k));
  emit(`let ${[...best, ...rival].map((name) => `${name} = Infinity`).join(", ")};
    for (let k = 0; k < 8 && (k !== 4 || bestCost > 1000); k++) {
    if (!(real[k & 3] > -1e-9 && (k < 4 ? imaginary[k & 3] === 0 : imaginary[k & 3] > 0))) continue;
    const v = real[k & 3] * ${size}, m1 = ${b1} * v + ${e1}, m2 = ${b2} * v + ${e2};
    const q1 = (${a1} * v + ${d1}) * v + ${f1}, q2 = (${a2} * v + ${d2}) * v + ${f2};
    const w = k < 4 && Math.abs(${k2} * q2) > 1e-8 * m2 * m2 ? (${k2} * q1 - ${k1} * q2) / (${k1} * m2 - ${k2} * m1) : -q2 / m2;`);
  const state = transpose(solved).map(([offset, ...by]) => less(offset, by, ["v", "w"]));
  const costOf = ({ residuals }: { residuals: Vector }): string => dot(residuals, residuals);
  const candidate = [costOf(look(state)), ...state];
  emit(`if (${candidate[0]} < bestCost) { ${assign(rival, best)} ${assign(best, candidate)} }
    else if (${candidate[0]} < rivalCost) { ${assign(rival, candidate)} } }`);

  // Stage 2: a Gauss–Newton step from the best root, and from its rival if that is within reach.
  emit(`let least = Infinity; for (let turns = rivalCost < bestCost + 1000 ? 2 : 1; turns > 0; turns--) {`);
  const { views, residuals } = look(best.slice(1));
  const bearings = views.map(({ d, dv, over, rate }) => {
    const unit = d.map((x) => value(`${x} * ${over}`));
    return [...unit, ...dv.map((x, j) => value(`(${x} - ${rate} * ${unit[j]}) * ${over}`))];
  });
  const jacobian = transpose(bearings.slice(1).map((bearing) => minus(bearing, bearings[0])));
  const [step] = fit(withVelocity([0, 1, 2].map((j) => [...ofRanges(jacobian[j]), ...ofRates(jacobian[3 + j])])), [
    residuals,
  ]);
  const stepped = step.map((x, j) => value(`${best[1 + j]} + ${x}`));
  const cost = costOf(look(stepped));
  const outputs = origin.map((_, j) => `${j < 3 ? "position" : "velocity"}[3 * row + ${j % 3}]`);
  emit(`if (${cost} < bestCost || ${dot(step.slice(0, 3), step.slice(0, 3))} < ${size ** 2}) { ${assign(best, [cost, ...stepped])} }
    if (bestCost <= least) { least = bestCost; ${assign(
      outputs,
      origin.map((x, j) => `${best[1 + j]} + ${x}`),
    )} }
    ${assign(best, rival)} }`);

  const source = `"use strict"; const { real, imaginary } = quartic;
    function solve(diffs, rates, position, velocity, row) {\n${lines.join("\n")}\n}
    return (diffs, rates, position, velocity) => {
      for (let row = 0; ${s.length} * row < diffs.length; row++) solve(diffs, rates, position, velocity, row);
    };`;
  return new Function("quartic", source)(new Polynomial()) as Specialised;
}
