// The work on one block that needs nothing of the others, so that any thread can do it: solving, and then adding to the
// fixes what their input knows.
import { Status } from "../../assembly/abi.js";
import { copyRun } from "../core/blocks/columns.js";
import { Fixes } from "../core/blocks/fixes.js";
import type { Misclosure, Times } from "../core/blocks/labels.js";
import { followsSurface, type Observations, Trait } from "../core/blocks/observations.js";
import { solveBlock } from "../core/blocks/solve.js";
import { readEngine } from "../core/engine.js";
import { toEcef } from "../core/geodesy.js";
import { sight } from "../core/sight.js";
import { chiSquare, RARE } from "../core/statistics.js";
import { diagnostic, type Warn } from "../diagnostics/index.js";
import { carryLasting } from "../lasting/carry.js";
import type { LogSettings } from "../log/types.js";
import { Projection } from "../read/projection.js";
import { reproject } from "./reproject.js";
import { wrongUnitIn } from "./unit-checks.js";

export interface SolveSettings extends Pick<LogSettings, "method" | "maxOutliers" | "crs"> {
  /** The sensors on the projection's grid have no heights. */
  flat?: boolean;
  /** Whether the table's coordinates look like degrees, if there is a table. */
  inDegrees?: boolean;
}

const source = new Float64Array(3);

/** Moves a row's time from its first arrival back to the sending, by the first sensor to hear of those that the fix kept. */
function toSendingTime(fixes: Fixes, row: number, lead: number, { nanoseconds }: Times): void {
  const block = fixes.observations;
  const excluded = fixes.excluded.size > 0 ? fixes.excluded.get(row) : undefined;
  let [first, nearest] = [0, Infinity];
  for (let k = 0; k < block.sizeOf(row); k++) {
    const range = block.range[block.offsets[row] + k];
    if (range < nearest && !excluded?.includes(k)) [first, nearest] = [k, range];
  }
  source[2] = 0;
  copyRun(source, 0, fixes.solutions, fixes.stateOf(row), fixes.dimension[row]);
  if (block.traits[row] & Trait.Wgs84) toEcef(source);
  const surface = followsSurface(block.traits[row]);
  const { range } = sight(source, undefined, block.states, undefined, block.stateOf(row, first), surface);
  nanoseconds[row] -= 1e9 * ((range - nearest) / block.speed[row] - lead);
}

/** What pairs disagree by among themselves counts against the fit. */
function countLoops(fixes: Fixes, row: number, { cost, loops }: Misclosure): void {
  if (fixes.dimension[row] === 0) return;
  for (let nth = 0; nth <= fixes.others[row]; nth++) fixes.solutions[fixes.stateOf(row, nth) - 1] += cost;
  if (!(cost > chiSquare(loops, RARE))) return;
  fixes.status[row] = Status.Inconsistent;
  fixes.diagnostics.set(row, diagnostic("openLoops"));
}

/** It completes the fixes of the solver, or of tracks, in place. Throws `UsageError`. */
export async function finisherFor(
  { crs, flat = false, inDegrees }: SolveSettings,
  tracked = false,
): Promise<(fixes: Fixes) => Fixes> {
  const projection = await projectionOf(crs);
  if (projection) projection.flat = flat;
  return (fixes) => {
    const block = fixes.observations;
    const { misclosures, lead, time } = block.labels;
    for (const [row, misclosure] of misclosures) countLoops(fixes, row, misclosure);
    for (let row = 0; row < fixes.count; row++) {
      if (lead && fixes.dimension[row]) toSendingTime(fixes, row, lead[row], time as Times);
      const status = fixes.status[row];
      if (status !== Status.Inconsistent && status !== Status.Unobservable) continue;
      // A wrong unit is a likelier cause than the one that the solver gives.
      const wrong = wrongUnitIn(block, row, status === Status.Inconsistent, inDegrees);
      if (wrong) fixes.diagnostics.set(row, wrong);
    }
    if (block.lasting) carryLasting(fixes, tracked);
    if (projection) reproject(fixes, projection);
    return fixes;
  };
}

/** The fixes may take the memory of `spare` ones. */
export async function solverFor(settings: SolveSettings): Promise<(block: Observations, spare?: Fixes) => Fixes> {
  const engine = readEngine({ method: settings.method, maxOutliers: settings.maxOutliers });
  const finish = await finisherFor(settings);
  return (block, spare) => finish(solveBlock(engine, block, new Fixes(block, false, spare)));
}

/** Its library is loaded only for those who need it. Throws `UsageError`. */
export async function projectionOf(crs: string | undefined, warn?: Warn): Promise<Projection | undefined> {
  return crs ? new Projection(await (await import("../read/projection-definition.js")).readCrs(crs), warn) : undefined;
}
