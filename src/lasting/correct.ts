// Takes the terms that were fitted off a block of observations, and gives its sensors their deviations.
import type { Times } from "../core/blocks/labels.js";
import { type Observations, Share, State, Trait } from "../core/blocks/observations.js";
import { Slot, slotOf, Term } from "./terms.js";

/** `values` are by slot. `pace` is the seconds of the log's clock in a true one. */
export function correct(block: Observations, values: Float64Array, pace: number): void {
  const { states, layouts, range, rate, labels } = block;
  const shares = block.shares as Float64Array;
  const termOf = (sensor: number, slot: number): number => {
    const station = shares[sensor * Share.Count + Share.Station];
    return (station >= 0 && values[slotOf(station, slot)]) || 0;
  };
  for (let sensor = 0; sensor < block.sensorCount; sensor++)
    for (let k = 0; k < 3; k++) states[sensor * State.Count + State.Position + k] += termOf(sensor, Term.Shift + k);
  // Along the wind, a sensor that stands farther hears the signal sooner.
  const delayOf = (sensor: number): number => {
    let delay = termOf(sensor, Term.Delay);
    for (let k = 0; k < 3; k++)
      delay -= (values[Slot.Wind + k] || 0) * states[sensor * State.Count + State.Position + k];
    return delay;
  };
  const faster = 1 / (1 + (values[Slot.Slowness] || 0));
  for (let row = 0; row < block.count; row++) {
    const [from, to, members] = [block.offsets[row], block.offsets[row + 1], block.layout[row] - block.offsets[row]];
    if (from === to) continue;
    const [delay, frequency] = [delayOf(layouts[members + from]), termOf(layouts[members + from], Term.Frequency)];
    let earliest = 0;
    for (let at = from + 1; at < to; at++) {
      range[at] = (range[at] / pace - delayOf(layouts[members + at]) + delay) * faster;
      if (range[at] < earliest) earliest = range[at];
      if (block.traits[row] & Trait.Doppler)
        rate[at] = (rate[at] - termOf(layouts[members + at], Term.Frequency) + frequency) * faster;
    }
    const late = delay / block.speed[row];
    block.speed[row] *= faster;
    block.wavelength[row] *= faster;
    if (!labels.lead) continue;
    // Another sensor may now be the first to have heard it.
    (labels.time as Times).nanoseconds[row] += 1e9 * (labels.lead[row] - late + earliest / block.speed[row]);
    labels.lead[row] = -earliest / block.speed[row];
  }
}
