// Turns what the command was asked into a plan for a survey, and fills in what it was not told.
import { LocalAxes, toGeodetic } from "../core/geodesy.js";
import { readGeometry } from "../core/input/site.js";
import type { Site, Vector } from "../core/types.js";
import { UsageError } from "../diagnostics/index.js";
import { areaAround, areaBetween, boxAround, planeOf } from "../draw/area.js";
import { metres } from "../draw/numbers.js";
import type { Quantity } from "./quantities.js";
import type { Plan } from "./survey.js";

/** Named as the command's flags are. */
export interface Request {
  cells: number;
  area?: Vector;
  sourceHeight?: number;
  heightSigma?: number;
  /** In 3-D it may leave out the vertical part. */
  velocity?: Vector;
  quantity?: Quantity;
}

/** Sensors whose heights span less than this share of their spread say next to nothing about a source's height. */
const FLAT = 0.1;

/** A map needs an up and a north, which Earth-centred coordinates lack. */
function leaveEcef(site: Site): Site {
  const sensors = site.sensors.map((position) => toGeodetic([...position]));
  const sensorVelocities = site.sensorVelocities?.map((velocity, k) =>
    new LocalAxes().at(sensors[k]).toLocal([...velocity]),
  );
  return { ...site, frame: "wgs84", sensors, sensorVelocities };
}

/** With no word on the source's height, it is level with the sensors; and known, if they could not tell it. */
function settleHeight(
  site: Site,
  request: Request,
  warn: (remark: string) => void,
): Pick<Plan, "site" | "sourceHeight"> {
  const { sourceHeight, heightSigma, quantity } = request;
  if (site.height && sourceHeight !== undefined && sourceHeight !== site.height.value) {
    throw new UsageError(`--source-height ${sourceHeight} contradicts --height ${site.height.value}; give one of them`);
  }
  if (site.height) return { site, sourceHeight: site.height.value };
  // Heights play no part in paths along the surface, so the solver cannot find one.
  if (site.path === "surface") {
    const value = sourceHeight ?? 0;
    return { site: { ...site, height: { value, sigma: heightSigma } }, sourceHeight: value };
  }
  const heights = site.sensors.map(([, , height]) => height);
  const { minHeight = -Infinity, maxHeight = Infinity } = site.bounds ?? {};
  const mean = Number((heights.reduce((sum, height) => sum + height) / heights.length).toFixed(2));
  const value = sourceHeight ?? Math.min(Math.max(mean, minHeight), maxHeight);
  if (value < minHeight || value > maxHeight) {
    throw new UsageError(`--source-height ${value} lies outside --min-height and --max-height`);
  }
  let known = heightSigma !== undefined;
  if (sourceHeight === undefined) {
    const { width, height } = boxAround(site.sensors.map(planeOf(site).project));
    const flat = heights.length <= 3 || Math.max(...heights) - Math.min(...heights) < FLAT * Math.max(width, height);
    known ||= flat && quantity !== "vertical";
    const taken = `the source is put at a height of ${metres(value)}${known ? ", which is taken as known" : ""}`;
    warn(`${taken}; --height sets a known height, and --source-height one that the solver has to find`);
  }
  return { site: known ? { ...site, height: { value, sigma: heightSigma } } : site, sourceHeight: value };
}

/** Throws `UsageError` and `InputError`. */
export function planFor(given: Site, request: Request, warn: (remark: string) => void): Plan {
  const { dimension, frame } = readGeometry({ ...given });
  const { cells, quantity, velocity } = request;
  if (velocity && (velocity.length < 2 || velocity.length > dimension)) {
    throw new UsageError(`--velocity must be ${dimension === 2 ? "vx,vy in 2-D" : "vx,vy,vz"}; got ${velocity}`);
  }
  if (velocity && Math.hypot(...velocity) > (given.bounds?.maxSpeed ?? Infinity)) {
    throw new UsageError(`--velocity ${velocity} is faster than --max-speed`);
  }
  if (dimension === 2 && (request.sourceHeight !== undefined || quantity === "vertical")) {
    throw new UsageError(
      `${quantity === "vertical" ? "--quantity vertical" : "--source-height"} needs sensors with three coordinates`,
    );
  }
  if (quantity === "velocity" && !velocity)
    throw new UsageError("--quantity velocity needs Doppler: give --rate-sigma");
  const upright = frame === "ecef" ? leaveEcef(given) : given;
  const { site, sourceHeight } = dimension === 3 ? settleHeight(upright, request, warn) : { site: upright };
  if (quantity === "vertical" && site.height && !site.height.sigma) {
    throw new UsageError(
      site.path === "surface"
        ? "--path surface says nothing of heights, so there is no vertical error to map"
        : "an exact --height leaves no vertical error to map: use --source-height",
    );
  }
  const area = request.area ? areaBetween(site, "--area", request.area) : areaAround(site, sourceHeight);
  return { site, area, cells, sourceHeight, quantity, velocity: velocity && [...velocity, 0].slice(0, dimension) };
}
