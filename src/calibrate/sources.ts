// What the sources that are not beacons add to a calibration: their noise always, and a say in the fit where needed.
import type { Clocks, Reading } from "./clocks.js";
import { type Adjustment, FEW } from "./fine/adjust.js";
import type { Event, Hearing, Model } from "./fine/model.js";
import { type Fitted, speedVariance } from "./fitted.js";
import { type Estimate, findRangeNoise } from "../noise/estimate.js";
import { leastNoise, type SourceEvent, thinned } from "./recording.js";

export interface SourceNoise {
  /** The sensors' usual noise, m. Absent if the data have nothing to spare. */
  usual: Estimate | undefined;
  /** Each sensor's, s². */
  variances: number[];
  /** What the clocks' variances are to be multiplied by: less than 1 if the beacons overstate every error. */
  scale: number;
}

/** So many events are plenty for what holds throughout a log. */
const MAX_EVENTS = 1000;

/** Some of those that have measurements to spare. */
export function sample(events: SourceEvent[], { recording }: Model): SourceEvent[] {
  const needed = recording.sensors[0].position.length + 1;
  const spare = events.filter(({ arrivals, height }) => arrivals.length + (height ? 1 : 0) > needed);
  return thinned(spare, MAX_EVENTS);
}

export function eventOf({ arrivals, height, bounds }: SourceEvent, model: Model, clocks: Clocks): Event {
  const hearings = arrivals.map((arrival): Hearing => {
    const own = model.stretches[arrival.sensor];
    return { arrival, stretch: own.length > 1 ? (clocks.read(arrival) as Reading).stretch : own[0], excluded: false };
  });
  const [{ stretch, arrival }] = hearings;
  const time = stretch.toCommon(stretch.own(arrival.time));
  return { hearings, height, bounds, whole: Math.floor(time), fraction: time - Math.floor(time) };
}

/**
 * Their events repeat every error of the survey, which misleads a fit, so they join it only for what the beacons cannot
 * show. That includes the bias of a sensor that hears no beacon but its own.
 */
export function areNeeded(adjustment: Adjustment, fit: readonly Fitted[]): boolean {
  const { beacons, events, stretches } = adjustment.model;
  const { freedom, value } = adjustment.beaconNoise;
  if (freedom < FEW || speedVariance(adjustment) > 4 * value || fit.some((name) => name !== "speed")) return true;
  const hearsAnother = (host: number): boolean =>
    events.some(({ beacon, hearings }) => {
      return beacons[beacon as number].host !== host && hearings.some(({ arrival }) => arrival.sensor === host);
    });
  return beacons.some(({ host }) => stretches[host]?.length > 0 && !hearsAnother(host));
}

function findNoise(
  events: Event[],
  model: Model,
  varianceOf: (hearing: Hearing, trial: number) => number,
): Estimate | undefined {
  return findRangeNoise(model.crossing * model.speed, (sigma) => {
    const trial = (sigma / model.speed) ** 2;
    const total = (hearing: Hearing): number =>
      varianceOf(hearing, trial) + model.surveyVariance(hearing.arrival.sensor);
    return events.map((event) => model.observe(event, total));
  });
}

function fittedNoise({ model, sourceNoise, beaconNoise }: Adjustment): SourceNoise {
  const events = model.events.filter(({ beacon }) => beacon === undefined || sourceNoise === beaconNoise).length;
  const freedom = Math.round(sourceNoise.freedom);
  const usual = freedom > 0 ? { sigma: Math.sqrt(sourceNoise.value) * model.speed, freedom, events } : undefined;
  return { usual, variances: sourceNoise.members.map(({ value }) => value), scale: 1 };
}

/** Fits everything again, with these events. */
export function join(events: Event[], adjustment: Adjustment): SourceNoise {
  const { model, beaconNoise } = adjustment;
  const first = findNoise(events, model, (_, trial) => trial);
  // Sources are often noisier than beacons, but telling the two apart takes some of each.
  if (first && (model.events.length === 0 || Math.min(first.freedom, beaconNoise.freedom) >= FEW)) {
    adjustment.sourceNoise = adjustment.noisePool(first.sigma / model.speed);
  }
  model.events.push(...events);
  if (events.length > 0) adjustment.run();
  return fittedNoise(adjustment);
}

/** The beacons tell how the sensors differ, and the sources, if they have enough to spare, how noisy they all are. */
export function measure(events: Event[], adjustment: Adjustment, clocks: Clocks): SourceNoise {
  const { model, beaconNoise } = adjustment;
  const ofBeacons = fittedNoise(adjustment);
  const scaled = (own: number, usual: number): number =>
    own * Math.min(usual / beaconNoise.value, 1) + Math.max(usual - beaconNoise.value, 0);
  const found = findNoise(events, model, (hearing, trial) =>
    scaled(ofBeacons.variances[hearing.arrival.sensor] + clocks.variance(hearing), trial),
  );
  if (!found || found.freedom < FEW) return ofBeacons;
  const variance = Math.max(found.sigma / model.speed, leastNoise(model.recording)) ** 2;
  return {
    usual: { ...found, sigma: Math.sqrt(variance) * model.speed },
    variances: ofBeacons.variances.map((own) => scaled(own, variance)),
    scale: Math.min(variance / beaconNoise.value, 1),
  };
}
