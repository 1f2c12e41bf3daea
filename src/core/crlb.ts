import { Field } from "../../assembly/abi.js";
import { Job } from "../../bindings/job.js";
import { Observations } from "./blocks/observations.js";
import { type Engine, readEngine, shapeOf, writeSite } from "./engine.js";
import { InputError } from "./errors.js";
import { matrixAt } from "./fix.js";
import { LocalAxes } from "./geodesy.js";
import { given, record, vector } from "./input/check.js";
import { ratesAlone, readMeasuredAt } from "./input/measurements.js";
import { lacksRangeNoise } from "./input/noise.js";
import {
  checkOnEarth,
  checkRatesAlone,
  checkUse,
  type FlatSite,
  ONLY_AT_REST,
  readSite,
  toCartesian,
} from "./input/site.js";
import { jobForBound } from "./passes/points.js";
import type { BoundQuery } from "./types.js";

const axes = new LocalAxes();

function jobOfSite(engine: Engine, site: FlatSite, differences: number[], doppler: boolean): Job {
  const job = new Job(engine.kernel, { ...shapeOf(engine, site, doppler), covariance: true }, 1);
  job.claim();
  writeSite(job, site);
  job.write(Field.RangeDiffs, differences);
  if (doppler) job.write(Field.RateDiffs, differences);
  return job;
}

/**
 * The Cramér–Rao bound on the covariance of a fix at this position and velocity, position first.
 * Where the sensors cannot determine them, its diagonal is infinite. Throws `InputError`.
 */
export function crlb(query: BoundQuery): number[][] {
  const fields = record("query", query);
  const site = readSite(fields);
  const alone = lacksRangeNoise(site.noise);
  const doppler = (alone || given(fields.velocity)) && site.noise.rateKey !== undefined;
  if (alone) checkRatesAlone(site);
  else checkUse(site, doppler, false);
  const position = vector("position", fields.position, site.dimension);
  const velocity = given(fields.velocity) ? vector("velocity", fields.velocity, site.dimension) : position.map(() => 0);
  if (alone && velocity.some(Boolean)) throw new InputError("velocity", `must be zero. ${ONLY_AT_REST}`, velocity);
  if (site.frame === "wgs84") {
    checkOnEarth("position", position, 0);
    axes.at(position);
    toCartesian(position, 0, doppler ? velocity : undefined, 0);
  }

  const engine = readEngine({ module: fields.module });
  // Measurements matter only in being present.
  const present = new Array<number>(site.count - 1).fill(0);
  const measuredAt = alone ? readMeasuredAt(site) : undefined;
  const job = measuredAt
    ? jobForBound(engine, Observations.of(site, ratesAlone(site, present, measuredAt)), position)
    : jobOfSite(engine, site, present, doppler);
  job.write(Field.Position, position);
  if (doppler) job.write(Field.Velocity, velocity);
  job.bound(1);
  const { f64 } = engine.kernel;
  const at = job.doubles(Field.Covariance);
  if (Number.isNaN(f64[at])) throw new InputError("sensors", "are too far apart to compute with", fields.sensors);
  if (site.frame === "wgs84" && f64[at] < Infinity) axes.covarianceToLocal(f64, at, job.states);
  return matrixAt(f64, at, job.states, job.states);
}
