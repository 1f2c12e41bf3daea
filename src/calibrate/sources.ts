// What the sources that are not beacons add to a calibration: their noise always, and a say in the fit where needed.
import { Sigma } from "../../assembly/abi.js";
import { type FoundNoise, searchFor, searchNoise } from "../noise/estimate.js";
import type { Clocks } from "./clocks.js";
import { type Adjustment, FEW } from "./fine/adjust.js";
import type { Stretch } from "./fine/curve.js";
import { type FitEvent, type Hearing, hearingOf, type Model } from "./fine/model.js";
import { type Fitted, speedVariance } from "./fitted.js";
import type { SourceEvent } from "./sample.js";
import type { Work } from "./work.js";

export interface SourceNoise {
  /** The sensors' usual noise, m. Absent if the data have nothing to spare. */
  usual: FoundNoise | undefined;
  /** Each sensor's, s². */
  variances: number[];
  /** What the clocks' variances are to be multiplied by: less than 1 if the beacons overstate every error. */
  scale: number;
}

export function eventOf({ arrivals, priors }: SourceEvent, model: Model, clocks: Clocks): FitEvent {
  const hearings = arrivals.map((arrival) => {
    const own = model.stretches[arrival.sensor];
    return hearingOf(arrival, own.length > 1 ? (clocks.stretchOf(arrival.row) as Stretch) : own[0]);
  });
  const [{ stretch }] = hearings;
  const time = stretch.toCommon(stretch.own(hearings[0]));
  return { hearings, priors, whole: Math.floor(time), fraction: time - Math.floor(time) };
}

/**
 * Their events repeat every error of the survey, which misleads a fit, so they join it only for what the beacons cannot
 * show. That includes the bias of a sensor that hears no beacon but its own.
 */
export function needsSources(adjustment: Adjustment, fit: readonly Fitted[]): boolean {
  const { beacons, events, stretches } = adjustment.model;
  const { freedom, value } = adjustment.beaconNoise;
  if (freedom < FEW || speedVariance(adjustment) > 4 * value || fit.some((name) => name !== "speed")) return true;
  const hearsAnother = (host: number): boolean =>
    events.some(({ beacon, hearings }) => {
      return beacons[beacon as number].host !== host && hearings.some(({ sensor }) => sensor === host);
    });
  return beacons.some(({ host }) => stretches[host]?.length > 0 && !hearsAnother(host));
}

/** `varianceOf` gives a hearing's variance for a trial value of the usual one, both in s². */
function noiseOf(
  events: FitEvent[],
  model: Model,
  varianceOf: (hearing: Hearing, trial: number) => number,
): Work<FoundNoise | undefined> {
  const { speed, recording } = model;
  const [block, members] = model.observe(events, () => NaN);
  return searchNoise(block, Sigma.Range, searchFor(recording.crossing * speed), (sigma, k) => {
    const survey = model.surveyVariance(members[k].sensor);
    return speed * Math.sqrt(varianceOf(members[k], (sigma / speed) ** 2) + survey);
  });
}

function fittedNoise({ model, sourceNoise, beaconNoise }: Adjustment): SourceNoise {
  const events = model.events.filter(({ beacon }) => beacon === undefined || sourceNoise === beaconNoise).length;
  const freedom = Math.round(sourceNoise.freedom);
  const usual = freedom > 0 ? { sigma: Math.sqrt(sourceNoise.value) * model.speed, freedom, events } : undefined;
  return { usual, variances: sourceNoise.members.map(({ value }) => value), scale: 1 };
}

/** Fits everything again, with these events. */
export function* joinSources(events: FitEvent[], adjustment: Adjustment): Work<SourceNoise> {
  const { model, beaconNoise } = adjustment;
  const first = yield* noiseOf(events, model, (_, trial) => trial);
  // Sources are often noisier than beacons, but telling the two apart takes some of each.
  if (first && (model.events.length === 0 || Math.min(first.freedom, beaconNoise.freedom) >= FEW)) {
    adjustment.sourceNoise = adjustment.noisePool(first.sigma / model.speed);
  }
  model.events.push(...events);
  if (events.length > 0) yield* adjustment.run();
  return fittedNoise(adjustment);
}

/** The beacons tell how the sensors differ, and the sources, if they have enough to spare, how noisy they all are. */
export function* measureSources(events: FitEvent[], adjustment: Adjustment, clocks: Clocks): Work<SourceNoise> {
  const { model, beaconNoise } = adjustment;
  const ofBeacons = fittedNoise(adjustment);
  const scaled = (own: number, usual: number): number =>
    own * Math.min(usual / beaconNoise.value, 1) + Math.max(usual - beaconNoise.value, 0);
  const found = yield* noiseOf(events, model, (hearing, trial) =>
    scaled(ofBeacons.variances[hearing.sensor] + clocks.variance(hearing.stretch, hearing.stretch.own(hearing)), trial),
  );
  if (!found || found.freedom < FEW) return ofBeacons;
  const variance = Math.max(found.sigma / model.speed, model.recording.leastNoise) ** 2;
  return {
    usual: { ...found, sigma: Math.sqrt(variance) * model.speed },
    variances: ofBeacons.variances.map((own) => scaled(own, variance)),
    scale: Math.min(variance / beaconNoise.value, 1),
  };
}
