// Rewrites the sources' rows as if the clocks had agreed and the table had been right.
import { Sigma } from "../../assembly/abi.js";
import type { Sensor } from "../core/blocks/arrivals.js";
import { Dictionary, NONE } from "../core/blocks/columns.js";
import type { Diagnostic } from "../core/blocks/labels.js";
import { State } from "../core/blocks/observations.js";
import { diagnostic } from "../diagnostics/index.js";
import { rangeSigmaOf, type Signal } from "../read/signal.js";
import type { Calibration } from "./index.js";
import { eachRow, type Work } from "./work.js";

/**
 * Changes the recording's block in place, so nothing can be read from the calibration's clocks afterwards. Returns a
 * note for each sensor whose rows are lost without trace. `signal` has the fitted speed.
 */
export function* alignRows(calibration: Calibration, signal: Signal): Work<Diagnostic[]> {
  const { recording, problems, model } = calibration;
  const { block, sensor: sensorOf } = recording.sources;
  const variance = yield* calibration.clocks.read(block, problems);
  const { speed } = model;
  const [entries, sensors] = [block.sensors.values, new Dictionary<Sensor>()];
  const ids = recording.sensors.map(({ listed }) => listed.id);
  for (const entry of entries)
    sensors.indexOf(entry.problem ? entry : calibration.placed(ids.indexOf(entry.id), entry));
  const stated = entries.map((entry) => (rangeSigmaOf(entry, signal) ?? 0) / speed);
  const deviation = calibration.deviations();
  const [jumped, far] = [diagnostic("clockJumped"), diagnostic("noBeaconNear")];
  const unaligned = new Map<Diagnostic, number[]>();
  const notes = new Map<string, Diagnostic>();

  const leaveOut = (row: number, problem: Diagnostic): void => {
    const entry = block.sensor[row];
    const { id } = entries[entry];
    // Without a time or an id it is in no event, so no fix can name it.
    if (block.id[row] === NONE && !block.whole[row] && !notes.has(id))
      notes.set(id, diagnostic("sensorLeftOut", id, problem));
    if (!unaligned.has(problem)) unaligned.set(problem, []);
    const variants = unaligned.get(problem) as number[];
    block.sensor[row] = variants[entry] ??= sensors.indexOf({ ...entries[entry], problem, unaligned: true });
    variance[row] = NaN;
  };
  yield* eachRow(block.count, (row) => {
    const sensor = sensorOf[row];
    if (sensor === NONE) return;
    if (!block.isTimed(row)) return leaveOut(row, problems[sensor] ?? (Number.isNaN(variance[row]) ? jumped : far));
    let own = stated[block.sensor[row]];
    if (block.state && block.hasOwnState(row)) {
      const [at, place] = [row * State.Count, sensors.values[block.sensor[row]]];
      own = block.state[at + State.Sigmas + Sigma.Range] / recording.speed;
      if (model.shifts[sensor]) {
        block.state.set(model.position(sensor), at + State.Position);
        block.state[at + State.Sigmas + Sigma.Position] = place.sigmas?.sensorPosition as number;
      }
    }
    // The column of variances becomes that of the deviations.
    variance[row] = speed * deviation(sensor, variance[row], own);
  });
  Object.assign(block, { sigma: variance, sensors });
  return [...notes.values()];
}
