// Times the closed form on each backend, on the same rows.
import { type Backend, type BatchInput, type BatchOutput, createSolver, type Site, type Solver } from "clear-tdoa";
import { percent } from "../../src/draw/numbers.js";
import { byId, setText } from "./view.js";

export const RACE_ROWS = 4096;
const NAMES: Record<Backend, string> = { simd: "Wasm SIMD", scalar: "Wasm scalar", js: "TypeScript" };
/** Long against a browser's coarsened clock, short enough to keep the page alive. */
const TURN_MS = 30;
/** Both languages start in a slow tier of the engine's compiler, so the first rounds do not count. */
const WARM_ROUNDS = 12;
const TIMED_ROUNDS = 15;
/** Two backends agree on a row if their positions are this close, m. */
const AGREEMENT = 1e-3;

interface Runner {
  solver: Solver;
  out: BatchOutput;
  /** Fixes a second in each timed round. */
  rates: number[];
}

const median = (values: number[]): number => [...values].sort((a, b) => a - b)[values.length >> 1];

function enter(site: Site, rows: BatchInput, backend: Backend): Runner[] {
  let solver: Solver;
  try {
    solver = createSolver({ ...site, backend, method: "closed-form" });
  } catch (error) {
    if (backend === "simd") return []; // an older browser
    throw error;
  }
  return [{ solver, out: solver.solveBatch(rows), rates: [] }];
}

function takeTurn({ solver, out }: Runner, rows: BatchInput): number {
  const start = performance.now();
  for (let fixes = out.count; ; fixes += out.count) {
    solver.solveBatch(rows, out);
    const elapsed = performance.now() - start;
    if (elapsed >= TURN_MS) return (1000 * fixes) / elapsed;
  }
}

export function showLanes(rates: Partial<Record<Backend, number>> = {}): void {
  const best = Math.max(...Object.values(rates));
  const lanes = Object.entries(NAMES).map(([backend, name]) => {
    const rate = rates[backend as Backend];
    const text = rate ? `${(rate / 1e6).toFixed(2)} M fixes/s` : "–";
    const share = rate ? (100 * rate) / best : 0;
    return `<div class="lane" data-backend="${backend}">${name}<i style="--share:${share}%"></i><b>${text}</b></div>`;
  });
  byId("lanes").innerHTML = lanes.join("");
}

function agreement({ position: ours, count }: BatchOutput, { position: theirs }: BatchOutput): number {
  let same = 0;
  for (let at = 0; at < 2 * count; at += 2) {
    const gap = Math.hypot(ours[at] - theirs[at], ours[at + 1] - theirs[at + 1]);
    if (gap <= AGREEMENT || (Number.isNaN(ours[at]) && Number.isNaN(theirs[at]))) same++;
  }
  return same / count;
}

export async function race(site: Site, rows: BatchInput): Promise<void> {
  const runners = (Object.keys(NAMES) as Backend[]).flatMap((backend) => enter(site, rows, backend));
  const [wasm, js] = [runners[0], runners[runners.length - 1]];
  showLanes();
  if (js.out.position.every(Number.isNaN)) {
    return setText("race-result", "The closed form alone cannot solve this layout. Move a sensor out of line to race.");
  }
  for (let round = -WARM_ROUNDS; round < TIMED_ROUNDS; round++) {
    setText("race-result", round < 0 ? "Warming up…" : "Racing…");
    // They take turns, so that a busy moment costs each alike.
    for (const runner of runners) {
      await new Promise((resume) => setTimeout(resume));
      const rate = takeTurn(runner, rows);
      if (round >= 0) runner.rates.push(rate);
    }
    if (round >= 0) showLanes(Object.fromEntries(runners.map(({ solver, rates }) => [solver.backend, median(rates)])));
  }
  const ratio = (median(wasm.rates) / median(js.rates)).toFixed(1);
  const same = percent(agreement(wasm.out, js.out));
  setText("race-result", `WebAssembly ran ${ratio} times as fast, and ${same} of the fixes agree to 1 mm.`);
}
