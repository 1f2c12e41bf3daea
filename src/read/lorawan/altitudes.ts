// Gateways without an altitude: those placed on a map, or heard by roaming. 0 m would be far out on high ground.
import { type Gateway, pairsOf } from "./gateways.js";

/** The least doubt in a guessed altitude, m: masts, roofs and hills. */
const DOUBT = 100;
/** A device above this is in the air, m, and says nothing of the ground. */
const HIGHEST_GROUND = 5000;
const UNKNOWN_GROUND = { altitude: 0, doubt: 1000 };

export const meanOf = (values: number[]): number => values.reduce((sum, value) => sum + value, 0) / values.length;

function guessFrom(altitudes: number[], deviceHeight = 0): { altitude: number; doubt: number } {
  if (altitudes.length === 0)
    return deviceHeight > HIGHEST_GROUND ? UNKNOWN_GROUND : { altitude: deviceHeight, doubt: DOUBT };
  const altitude = meanOf(altitudes);
  return { altitude, doubt: Math.sqrt(DOUBT ** 2 + meanOf(altitudes.map((other) => (other - altitude) ** 2))) };
}

/**
 * Gives each gateway that lacks an altitude a guess, in place, and returns those gateways. An error in an altitude
 * reaches the range times the sine of the path's slope, so it matters only if the device can be near or steeply above.
 */
export function fillAltitudes(gateways: Gateway[], deviceHeight: number | undefined, heightSigma: number): Gateway[] {
  const stated = gateways.filter(({ position, surveyed }) => surveyed || position[2]);
  const { altitude, doubt } = guessFrom(
    stated.map(({ position }) => position[2]),
    deviceHeight,
  );
  // Tools that write out every field put 0 for none, so that is believed only near sea level.
  const isKnown = (gateway: Gateway): boolean =>
    stated.includes(gateway) || (gateway.position[2] === 0 && Math.abs(altitude) <= doubt);
  const lacking = gateways.filter((gateway) => !isKnown(gateway));
  if (lacking.length === 0) return lacking;

  const rise = Math.abs((deviceHeight ?? altitude) - altitude) + Math.hypot(doubt, heightSigma);
  const pairs = pairsOf(gateways);
  for (const gateway of lacking) {
    // The ranges to two gateways add up to no less than the distance between them, and their difference is measured.
    const leastRange = Math.max(...pairs[gateways.indexOf(gateway)].map(({ apart, farther }) => (apart + farther) / 2));
    const accuracy = gateway.sigmas?.sensorPosition ?? 0;
    gateway.position[2] = altitude;
    gateway.sigmas = { sensorPosition: Math.hypot(accuracy, doubt * Math.min(1, rise / leastRange)) };
  }
  return lacking;
}
