// Weighting. With independent sensors the covariance of the differences is diagonal plus rank one, and its Cholesky
// factor whitens in one sweep: each equation, less the weighted mean of those before it, over that difference's deviation.
import { HUGE, Lane, lanes, Lanes, ONE, pick, root, ZERO } from "../lane/index";
import { decorrelate, factorCovariance } from "./dense-noise";
import { removeDrift, weighPasses } from "./drift";
import { DOPPLER, FREE_RATE, N, S, WIDTH } from "./shape";
import { Sensor, Work } from "./work";

/** The paper's ρ̇ for one sensor, after `look`. @expand */
export function turning(turn: Lanes, w: Work, s: Sensor): void {
  const rate = s.rate;
  const closeness = s.closeness;
  for (let j = 0; j < N; j++) turn[j] = (w.point.state[N + j] - s.velocity[j] - rate * s.unit[j]) * closeness;
}

/**
 * Sets the whitening. An error in a sensor's position moves its range rate by ρ̇, which depends on the state;
 * `atState` adds that, after `look`. It is orthogonal to ρ, so range and rate errors stay independent.
 */
export function weigh(w: Work, atState: bool): void {
  if (DOPPLER) {
    for (let s = w.anchor; s != w.end; s = s.next) {
      let variance = s.rateVariance + s.rateDistrust;
      if (atState) {
        const turn = lanes(N);
        turning(turn, w, s);
        for (let j = 0; j < N; j++)
          variance += pick(s.surveyVariance > ZERO, s.surveyVariance * turn[j] * turn[j], ZERO);
      }
      s.rateRow[0] = variance;
    }
  }
  if (w.dense) {
    factorCovariance(w);
    return;
  }
  w.anchorDeviation = root(w.anchor.variance);
  let ofMean = w.anchor.variance + w.anchor.distrust;
  let ofMeanRate = w.anchor.rateRow[0];
  for (let s = w.first; s != w.end; s = s.next) {
    const own = s.variance + s.distrust;
    const weight = ONE / (own + ofMean);
    s.gain = root(weight);
    s.blend = ofMean * weight;
    ofMean = pick(own < HUGE, own * s.blend, ofMean);
    if (DOPPLER) {
      const variance = s.rateRow[0];
      const rateWeight = ONE / (variance + ofMeanRate);
      s.rateGain = root(rateWeight);
      s.rateBlend = ofMeanRate * rateWeight;
      ofMeanRate = pick(variance < HUGE, variance * s.rateBlend, ofMeanRate);
    }
  }
  if (DOPPLER && w.timed) weighPasses(w);
}

/** Whitens the next entry of a column, and adds it to that column's running mean. @expand */
export function whiten(x: Lane, means: Lanes, column: i32, gain: Lane, blend: Lane): Lane {
  const innovation = x - means[column];
  means[column] += blend * innovation;
  return innovation * gain;
}

/**
 * Finishes the columns `first` up to `end`. With a full covariance `whiten` has only zeroed what is missing, and over time
 * it has left the drift.
 */
export function finishWhitening(w: Work, first: i32, end: i32, withRates: bool): void {
  for (let c = first; c < end; c++) {
    if (DOPPLER && w.timed) removeDrift(w, c);
    else decorrelate(w, c, (c < N || c >= S) && c != FREE_RATE, withRates);
  }
}

/** Sums the normal equations of the whitened rows, up to column `end`. Range rows have no velocity terms. @expand */
export function sumNormal(w: Work, end: i32, rates: bool): void {
  for (let i = 0; i < S; i++) {
    // The later rows are short, so they share a sweep: as many sums as there are registers for.
    if (i <= N) {
      const last = i < N ? i : S - 1;
      const sums = lanes(S * WIDTH);
      if (rates || i < N)
        for (let s = w.first; s != w.end; s = s.next) {
          for (let k = i; k <= last; k++) {
            if (k < N) {
              const x = s.rangeRow[k];
              for (let j = k; j < end; j++)
                if ((j < N || j >= S) && j != FREE_RATE) sums[k * WIDTH + j] += x * s.rangeRow[j];
            }
            if (rates) {
              const x = s.rateRow[k];
              for (let j = k; j < end; j++) sums[k * WIDTH + j] += x * s.rateRow[j];
            }
          }
        }
      for (let k = i; k <= last; k++)
        for (let j = k; j < end; j++) w.linear.normal[k * WIDTH + j] = sums[k * WIDTH + j];
    }
  }
}
