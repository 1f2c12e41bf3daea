// Sums up the beacons' pings for the model of lasting errors. The clocks take each path's delay as it comes, so it is
// that model which tells how much of it is the sensor's, and how much the beacon's place, the survey or the speed.
import { groupBy } from "../core/blocks/columns.js";
import { State } from "../core/blocks/observations.js";
import { sight } from "../core/sight.js";
import { median, sum, thinned } from "../core/statistics.js";
import type { Vector } from "../core/types.js";
import type { BeaconEvidence, BeaconPaths, MeanPath } from "../lasting/evidence.js";
import type { Network } from "./network.js";
import type { Beacon, Emission, Ping } from "./pings.js";

/** So many beacons, and so many emissions with frequencies, are plenty. */
const [MOST_BEACONS, MOST_TONES] = [300, 600];

function meanPath(pings: Ping[], speed: number): MeanPath {
  const toward = [0, 0, 0];
  let [excess, range] = [0, 0];
  for (const ping of pings) {
    const [from, { to }] = [ping.from as Vector, ping];
    const own = sight(from, undefined, to, undefined).range;
    for (let k = 0; k < 3 && own > 0; k++) toward[k] += (from[k] - to[k]) / own / pings.length;

    excess +=
      (speed * (ping.journey + ping.residual * (1 - 1 / (ping.emission as Emission).pings.length)) - own) /
      pings.length;
    range += own / pings.length;
  }
  const [{ clock }] = pings;
  return { station: clock.station, excess, range, toward, variance: (speed ** 2 * clock.noise) / pings.length };
}

function pathsOf({ id, listed, moves, emissions }: Beacon, speed: number): BeaconPaths {
  const pings = emissions.flatMap(({ pings }) => pings.filter(({ fits }) => fits));
  const paths = [...groupBy(pings, ({ clock }) => clock).values()].map((own) => meanPath(own, speed));
  return { id, moves, positionSigma: listed?.positionSigma ?? 0, paths };
}

/** For each emission: what each frequency, as a range rate, has beyond that of the geometry. */
function tonesOf({ emissions, moves }: Beacon, wavelength: number): BeaconEvidence["tones"] {
  return emissions.flatMap(({ pings, first }, k) => {
    const heard = pings.filter(({ frequency, from }) => from && !Number.isNaN(frequency));
    const [before, after] = [emissions[k - 1], emissions[k + 1]];
    if (heard.length < 2 || (moves && !(before?.first.from && after?.first.from))) return [];
    const velocity = moves
      ? (first.from as Vector).map(
          (_, j) => (after.first.from![j] - before.first.from![j]) / (after.time - before.time),
        )
      : undefined;
    const tone = heard.map(({ clock: { station }, from, to, frequency }) => {
      const { rate } = sight(from as Vector, velocity, to, to.subarray(State.Velocity));
      return { station, excess: -wavelength * (frequency - heard[0].frequency) - rate };
    });
    return [tone];
  });
}

export function evidenceOf(network: Network, wavelength: number): BeaconEvidence {
  const { clocks, keeper, pace, site } = network;
  const beacons = [...network.beacons.values()].sort((a, b) => b.emissions.length - a.emissions.length);
  const most = beacons.slice(0, MOST_BEACONS);
  const [speed, time] = [site.speed / pace, keeper?.span[1] ?? NaN];
  const known = clocks.filter(({ problem }) => !problem);
  const hidden = 2 * known.filter(({ isNoiseHidden }) => isNoiseHidden).length > known.length;
  return {
    beacons: most.map((beacon) => pathsOf(beacon, speed)).filter(({ paths }) => paths.length > 1),
    tones: wavelength
      ? thinned(
          most.flatMap((beacon) => tonesOf(beacon, wavelength)),
          MOST_TONES,
        )
      : [],
    noises: clocks.map(({ noise, problem, pings }) =>
      problem ? undefined : { variance: speed ** 2 * noise, count: hidden ? 0 : pings.length },
    ),
    noise: {
      sigma: speed * Math.sqrt(median(known.map(({ noise }) => noise))),
      freedom: Math.round(network.freedom),
      events: sum(beacons.map(({ emissions }) => emissions.length)),
    },
    slowness: { value: network.slowness - 1, variance: network.slownessVariance },
    keeper: keeper?.pings[0].clock.station ?? 0,
    pace: pace * (1 + (keeper?.at(time + keeper.offsetAtCommon(time)).rate ?? 0)),
  };
}
