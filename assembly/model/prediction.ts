// Where a track expects its source: one more kind of prior knowledge, which adds (x − mean)ᵀ·Λ·(x − mean) to the cost.
import { Lane, lanes, Lanes } from "../lane/index";
import { dot, multiply } from "../math/algebra";
import { PREDICTION } from "./memory";
import { RIGHT, S, WIDTH } from "./shape";
import { Work } from "./work";

@unmanaged
export class Prediction {
  mean: Lanes = lanes(S);
  /** Λ, the inverse of the covariance. */
  information: Lanes = lanes(S * S);
  /** Λ·(mean − x) at the current point. */
  pull: Lanes = lanes(S);
}

export function thePrediction(): Prediction {
  return changetype<Prediction>(PREDICTION);
}

/** What the prediction adds to the cost at the current point. */
export function predictionCost(w: Work): Lane {
  const prediction = thePrediction();
  const offset = lanes(S);
  for (let j = 0; j < S; j++) offset[j] = prediction.mean[j] - w.point.state[j];
  multiply(prediction.pull, prediction.information, S, S, offset, S);
  return dot(prediction.pull, offset, S);
}

/** After `predictionCost`, adds the prediction to the normal equations. */
export function addPrediction(w: Work): void {
  const prediction = thePrediction();
  for (let i = 0; i < S; i++) {
    for (let j = i; j < S; j++) w.linear.normal[i * WIDTH + j] += prediction.information[i * S + j];
    w.linear.normal[i * WIDTH + RIGHT] += prediction.pull[i];
  }
}
