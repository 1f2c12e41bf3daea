// The bounds on height, range and speed. A point is always moved back inside them, and a step that would cross one is
// solved again to end on it.
import { EARTH_RADIUS } from "../abi";
import {
  ALWAYS,
  any,
  both,
  either,
  HUGE,
  keep,
  lane,
  Lane,
  lanes,
  Lanes,
  least,
  Mask,
  most,
  NEVER,
  not,
  ONE,
  pick,
  rolled,
  root,
  square,
  ZERO,
} from "../lane/index";
import { copy, dot, normalise } from "../math/algebra";
import { followsSurface, measureAltitude, viewAlongSurface } from "../model/likelihood";
import { HELD } from "../model/memory";
import { holdPosition, holdVelocity, speedOf } from "../model/priors";
import { DOPPLER, N, RIGHT, S, WIDTH } from "../model/shape";
import { reach, Solution, Work } from "../model/work";

/** Directions along which a step is held. */
@unmanaged
export class Held {
  /** Away from the nearest sensor; the way that the source is going; the one that a `pinned` descent may not take. */
  outward: Lanes = lanes(N);
  heading: Lanes = lanes(N);
  pin: Lanes = lanes(N);
}

export function theHeld(): Held {
  return changetype<Held>(HELD);
}

/** Returns the distance to the nearest sensor, and sets `outward`. */
function findNearest(w: Work): Lane {
  const offset = lanes(N);
  let lowest = HUGE;
  for (let s = w.anchor; s != w.end; s = s.next) {
    const own = lanes(N);
    for (let j = 0; j < N; j++) own[j] = w.point.state[j] - s.position[j];
    if (followsSurface()) {
      const range = viewAlongSurface(w, s);
      for (let j = 0; j < N; j++) own[j] = range * s.unit[j];
    }
    const distance = dot(own, own, N);
    for (let j = 0; j < N; j++) offset[j] = pick(distance < lowest, own[j], offset[j]);
    lowest = least(lowest, distance);
  }
  const nearest = root(lowest);
  for (let j = 0; j < N; j++) theHeld().outward[j] = keep(nearest > ZERO, offset[j] / nearest);
  return nearest;
}

/** After `measureAltitude`, makes the motion level where that is assumed, and no faster than allowed. */
export function confineVelocity(w: Work, where: Mask): void {
  if (DOPPLER && any(either(w.tally.level > ZERO, w.prior.maxSpeed < HUGE))) {
    const state = w.point.state;
    if (N == 3) {
      let climb = ZERO;
      for (let j = 0; j < N; j++) climb += w.vertical.up[j] * (state[N + j] + w.origin[N + j]);
      for (let j = 0; j < N; j++) state[N + j] -= keep(both(where, w.tally.level > ZERO), climb * w.vertical.up[j]);
    }
    const speed = speedOf(w);
    const fast = both(where, speed > w.prior.maxSpeed);
    const scale = w.prior.maxSpeed / speed;
    for (let j = N; j < S; j++) state[j] = pick(fast, (state[j] + w.origin[j]) * scale - w.origin[j], state[j]);
  }
}

/** A level step falls short on a round Earth, so it takes a few, with the point put back at its height after each. */
function confineAlongSurface(w: Work): void {
  measureAltitude(w);
  const altitude = w.vertical.altitude;
  for (let round = 0; round < rolled(5); round++) {
    const excess = (findNearest(w) - w.prior.horizon) * (ONE + altitude / lane(EARTH_RADIUS));
    const beyond = excess > ZERO;
    if (!any(beyond)) break;
    for (let j = 0; j < N; j++) w.point.state[j] -= keep(beyond, excess * theHeld().outward[j]);
    measureAltitude(w);
    for (let j = 0; j < N; j++) w.point.state[j] += keep(beyond, (altitude - w.vertical.altitude) * w.vertical.up[j]);
  }
}

/** Moves the current point inside the bounds. If anything is known of the height, it goes to `altitude` unless that is NaN. */
export function confine(w: Work, altitude: Lane): void {
  const state = w.point.state;
  if (followsSurface()) {
    // No place is farther than half the way round.
    if (any(w.prior.horizon < lane(3.2 * EARTH_RADIUS))) confineAlongSurface(w);
  } else if (any(dot(state, state, N) > square(w.prior.horizon))) {
    const excess = findNearest(w) - w.prior.horizon;
    for (let j = 0; j < N; j++) state[j] -= keep(excess > ZERO, excess * theHeld().outward[j]);
  }
  if (!w.constrained) return;
  const limited = either(w.prior.minHeight > -HUGE, w.prior.maxHeight < HUGE);
  const led = both(either(w.prior.heightWeight > ZERO, limited), altitude == altitude);
  if (N == 3 && any(either(either(limited, led), either(w.prior.exactHeight > ZERO, w.tally.level > ZERO)))) {
    measureAltitude(w);
    const free = pick(led, altitude, w.vertical.altitude);
    const wanted = pick(w.prior.exactHeight > ZERO, w.prior.height, free);
    const rise = least(most(wanted, w.prior.minHeight), w.prior.maxHeight) - w.vertical.altitude;
    for (let j = 0; j < N; j++) state[j] += keep(square(rise) > ZERO, rise * w.vertical.up[j]);
  }
  confineVelocity(w, ALWAYS);
}

/** Where a point has run out to the horizon, with no stated bound to stop it. */
export function isOnHorizon(w: Work, point: Solution): Mask {
  return both(point.nearest > lane(0.9) * w.prior.horizon, w.prior.horizon < w.prior.maxRange);
}

export function isAtTopSpeed(w: Work): Mask {
  if (!DOPPLER || !any(w.prior.maxSpeed < HUGE)) return NEVER;
  return both(w.prior.maxSpeed > ZERO, speedOf(w) > lane(1.0 - 1e-6) * w.prior.maxSpeed);
}

function holdHeightBounds(w: Work): Mask {
  const altitude = w.vertical.altitude;
  const next = altitude + dot(w.vertical.up, w.linear.step, N);
  const crossing = both(either(next < w.prior.minHeight, next > w.prior.maxHeight), w.prior.exactHeight == ZERO);
  holdPosition(w, w.vertical.up, least(most(next, w.prior.minHeight), w.prior.maxHeight) - altitude, crossing);
  return crossing;
}

function holdHorizon(w: Work): Mask {
  const gap = w.prior.horizon - w.point.nearest;
  const close = gap < w.point.nearest;
  if (!any(close)) return NEVER;
  findNearest(w);
  // That a flat wavefront fits too is worth knowing, even if a descent from there would find its way in.
  const flat = both(isOnHorizon(w, w.point), w.point.cost > w.best.cost);
  const crossing = both(close, either(flat, dot(theHeld().outward, w.linear.step, N) > gap));
  holdPosition(w, theHeld().outward, gap, crossing);
  return crossing;
}

function holdSpeed(w: Work): Mask {
  let crossing = NEVER;
  if (DOPPLER) {
    const velocity = lanes(N);
    const heading = lanes(N);
    const onBound = isAtTopSpeed(w);
    let gain = ZERO;
    let pull = ZERO;
    for (let j = 0; j < N; j++) {
      velocity[j] = w.point.state[N + j] + w.origin[N + j];
      heading[j] = velocity[j] + keep(not(onBound), w.linear.step[N + j]);
      gain += velocity[j] * w.linear.step[N + j];
      pull += velocity[j] * w.linear.normal[(N + j) * WIDTH + RIGHT];
    }
    const speed = normalise(heading, N);
    const leaving = either(both(onBound, gain > ZERO), both(not(onBound), speed > w.prior.maxSpeed));
    crossing = both(both(leaving, w.tally.moving > ZERO), w.prior.maxSpeed > ZERO);
    // The bound is curved, and the harder the data pull against it, the more that counts.
    const stiffening = keep(both(crossing, onBound), most(pull, ZERO) / square(speed));
    for (let j = N; j < S; j++) w.linear.system[j * WIDTH + j] += stiffening;
    copy(theHeld().heading, heading, N);
    holdVelocity(w, theHeld().heading, w.prior.maxSpeed - dot(heading, velocity, N), crossing);
  }
  return crossing;
}

/** After `solveStep`, holds the next one to the bounds that this one would cross. Returns where there are any. */
export function holdBounds(w: Work): Mask {
  let held = holdHorizon(w);
  if (N == 3 && w.constrained) held = either(held, holdHeightBounds(w));
  return DOPPLER && any(w.prior.maxSpeed < HUGE) ? either(held, holdSpeed(w)) : held;
}

/** After `look`, where the current point touches one of the stated bounds. */
export function isOnBound(w: Work): Mask {
  if (!w.constrained) return NEVER;
  const touching = either(w.point.nearest > lane(0.999) * w.prior.maxRange, isAtTopSpeed(w));
  const room = least(w.vertical.altitude - w.prior.minHeight, w.prior.maxHeight - w.vertical.altitude);
  return N == 3 ? either(touching, room < lane(1e-7) * reach(w, w.point.nearest)) : touching;
}
