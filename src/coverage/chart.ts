// The whole of a map: planned, surveyed, drawn, and described in words.
import type { Sigma, Site } from "../core/types.js";
import { metres, percent, rounded, seconds, speed } from "../draw/numbers.js";
import { drawMap } from "./map.js";
import { planFor, type Request } from "./plan.js";
import { unitOf } from "./quantities.js";
import { type Plan, summarise, type Summary, survey, type Survey } from "./survey.js";

function phrase(name: string, sigma: Sigma | undefined, unit: (value: number) => string): string | undefined {
  if (sigma === undefined) return undefined;
  const [low, high] = [Math.min, Math.max].map((pick) => unit(pick(...[sigma].flat())));
  return `${name} ${low === high ? low : `${low} to ${high}`}`;
}

/** Everything that the map depends on, but for the sensors' places. */
function conditionsOf({ site, sourceHeight, velocity }: Plan): string[] {
  const { sensors, noise, height, bounds = {} } = site;
  const certainty = !height ? "not known" : height.sigma ? `known to ${metres(height.sigma)}` : "known";
  const phrases = [
    `${sensors.length} sensors`,
    velocity ? "TDOA and Doppler" : "TDOA alone",
    phrase("range noise", noise.range, metres),
    phrase("time noise", noise.time, seconds),
    noise.time && phrase("signal speed", site.propagationSpeed, speed),
    velocity && phrase("range-rate noise", noise.rangeRate, speed),
    velocity && phrase("frequency noise", noise.frequency, (hertz) => `${rounded(hertz)} Hz`),
    velocity &&
      noise.frequency &&
      phrase("carrier", site.carrierFrequency, (hertz) => `${rounded(hertz / 1e6, 6)} MHz`),
    phrase("sensor position noise", noise.sensorPosition, metres),
    velocity && phrase("sensor velocity noise", noise.sensorVelocity, speed),
    sourceHeight !== undefined && `source height ${rounded(sourceHeight, 6)} m, ${certainty}`,
    velocity &&
      (velocity.some(Boolean)
        ? `source velocity (${velocity.map((x) => rounded(x)).join(", ")}) m/s`
        : "source at rest"),
    phrase("no lower than", bounds.minHeight, metres),
    phrase("no higher than", bounds.maxHeight, metres),
    phrase("range at most", bounds.maxRange, metres),
    velocity && phrase("no faster than", bounds.maxSpeed, speed),
  ];
  return phrases.filter((text) => typeof text === "string");
}

function describe(found: Survey, { ambiguous, unobservable, bounds }: Summary): string {
  const [best, median] = [0, bounds.length >> 1].map((at) => unitOf(found.quantity)(bounds[at] ?? 0));
  const size = bounds.length > 0 ? `${best} at best, ${median} median` : "nowhere finite";
  return `${found.quantity} bound: ${size}; ${percent(ambiguous)} of the area ambiguous, ${percent(unobservable)} unobservable`;
}

/** The usual cause of a map that is mostly ambiguous, where a flag can cure it. */
function adviceFor({ site: { height, bounds = {} }, sourceHeight }: Plan): string | false {
  if (height) return bounds.maxRange === undefined && "a second solution may lie far away; --max-range rules it out";
  const open = sourceHeight !== undefined && (bounds.minHeight ?? bounds.maxHeight) === undefined;
  return open && "sensors near one plane cannot tell a source from its mirror image; --min-height or --max-height can";
}

/** `labels` has one for each sensor. Throws `UsageError` and `InputError`. */
export function chart(
  site: Site,
  labels: string[],
  request: Request,
  warn: (remark: string) => void,
): { svg: string; summary: string } {
  const plan = planFor(site, request, warn);
  const found = survey(plan);
  const summary = summarise(found);
  const advice = summary.ambiguous > 0.5 && adviceFor(plan);
  if (advice) warn(advice);
  return {
    svg: drawMap(found, summary, { labels, conditions: conditionsOf(plan) }),
    summary: describe(found, summary),
  };
}
