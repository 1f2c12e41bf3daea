// The default method on the kinds of work that users have, covariances included.
import { type BatchInput, createSolver, type SolverOptions } from "clear-tdoa";
import { centred, placeOf } from "../../support/earth.js";
import { FAMILIES, type Family, overGround, timesOnly, varied } from "../../support/families.js";
import { Random } from "../../support/random.js";
import { duration, heading, rate, table, times } from "../report.js";
import { type Contender, type Effort, inTurns } from "../timing.js";
import { SCENARIO_5, Workload } from "../workload.js";

const NETWORK = new Random(2).points(60, 2, -1.5, 1.5).map(([north, east]) => [48 + north, 9 + east, 400 + 200 * east]);

/** Five of a network's receivers hear an aircraft, which reports its height to 150 m. */
const aircraft: Family = (random) => {
  const first = random.index(NETWORK.length - 5);
  const place = [random.uniform(47, 49), random.uniform(8, 10), random.uniform(2e3, 12e3)];
  return {
    frame: "ecef",
    sensors: NETWORK.slice(first, first + 5).map(centred),
    position: centred(place),
    height: { value: place[2] + 150 * random.normal(), sigma: 150 },
    noise: { range: 50 },
  };
};

/** A shot near the ground among 8 to 20 microphones on roofs. */
const gunshot: Family = (random) =>
  varied(timesOnly(overGround(8 + random.index(13), 60)), ({ position: [x, y] }) => ({
    position: [x / 2 + 500, y / 2 + 500, 2],
    noise: { range: 5 },
  }))(random);

/** `given` replaces arrays, and options for the solver, with the form in which users have them. */
function inBatches(
  workload: Workload,
  options: SolverOptions = {},
  given: [BatchInput, SolverOptions] = [{}, {}],
): Contender {
  const units = workload.trials.length;
  const heights = options.height && Float64Array.from(workload.trials, ({ height }) => height!.value);
  const arrays = { ...workload.batch(units), heights };
  const judged = createSolver({ ...workload.site, ...options }).solveBatch({ ...arrays, include: ["alternatives"] });
  const solver = createSolver({ ...workload.site, ...options, ...given[1] });
  const input: BatchInput = { ...arrays, ...given[0], include: ["covariance"] };
  const out = solver.solveBatch(input);
  return { run: () => solver.solveBatch(input, out), units, right: workload.judgeBatch(judged) };
}

function inDegrees(workload: Workload): Contender {
  const places = workload.trials.map(({ sensors }) => sensors.map(placeOf));
  return inBatches(workload, { frame: "ecef", height: workload.trials[0].height }, [
    { sensors: Float64Array.from(places.flat(2)) },
    { frame: "wgs84", sensors: places[0] },
  ]);
}

function asObjects(workload: Workload): Contender {
  const { trials } = workload;
  const solver = createSolver();
  const fixes = solver.solveAll(trials);
  const right = workload.judgeFixes((row) => fixes[row]);
  return { run: () => solver.solveAll(trials), units: trials.length, right };
}

export async function fieldWork(effort: Effort): Promise<void> {
  heading("Real kinds of work", "The default method on one core, with covariances. All of it is simulated.");
  const random = (name: string): Workload => new Workload(FAMILIES[name], true);
  const work: Record<string, Contender> = {
    "scenario 5, σ = 0.1": inBatches(new Workload(SCENARIO_5)),
    "scenario 5, σ = 1": inBatches(new Workload(FAMILIES["paper, scenario 5"])),
    "8 sensors at random": inBatches(random("8 sensors, 3-D")),
    "4 sensors at random": inBatches(random("4 sensors, 3-D")),
    "a drone over the ground": inBatches(random("nearly flat"), { bounds: { minHeight: 20 } }),
    "aircraft with a height, in degrees": inDegrees(new Workload(aircraft, true)),
    "gunshots, as objects": asObjects(new Workload(gunshot, false, 500)),
  };
  const timings = await inTurns(Object.values(work), effort);
  table(
    ["work", "fixes a second", "a fix", "against the easiest"],
    Object.keys(work).map((name, k) => [
      name,
      rate(timings[k]),
      duration(timings[k]),
      times(timings[k].ns / timings[0].ns),
    ]),
  );
}
