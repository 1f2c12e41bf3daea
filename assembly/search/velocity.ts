// Given a position, the model is linear in the velocity. Solving for it afresh keeps a descent on the floor of valleys
// that curve in position and velocity together, as they do near a flat array's plane and far away.
import { ALWAYS, keep, lane, lanes, Mask, pick, ZERO } from "../lane/index";
import { eliminate, substitute, trace } from "../math/algebra";
import { confine, confineVelocity } from "../model/constraints";
import { look } from "../model/likelihood";
import { finishWhitening, weigh, whiten } from "../model/noise";
import { DOPPLER, N, RIGHT, S } from "../model/shape";
import { Work } from "../model/work";

/** After `look`, moves the velocity to its best value in the given lanes, and looks again. */
export function settleVelocity(w: Work, where: Mask): void {
  if (DOPPLER) {
    const means = lanes(N);
    for (let s = w.first; s != w.end; s = s.next) {
      for (let j = 0; j < N; j++)
        s.rateRow[N + j] = whiten(s.unit[j] - w.anchor.unit[j], means, j, s.rateGain, s.rateBlend);
    }
    if (w.dense) finishWhitening(w, N, S, true);
    const width = N + 1;
    const a = lanes(N * width);
    for (let s = w.first; s != w.end; s = s.next) {
      const row = lanes(width);
      for (let j = 0; j < width; j++) row[j] = s.rateRow[j < N ? N + j : RIGHT];
      for (let i = 0; i < N; i++) for (let j = i; j < width; j++) a[i * width + j] += row[i] * row[j];
    }
    const total = trace(a, width, 0, N);
    for (let i = 0; i < N; i++) {
      a[i * width + i] += lane(1e-13) * total + lane(1e-100);
      if (N == 3 && w.constrained)
        for (let j = i; j < N; j++)
          a[i * width + j] += keep(w.tally.level > ZERO, total * w.vertical.up[i] * w.vertical.up[j]);
    }
    eliminate(a, width, N, width);
    const change = lanes(N);
    substitute(change, a, width, N, N);
    for (let j = 0; j < N; j++)
      w.point.state[N + j] = pick(where, w.point.state[N + j] + change[j], w.point.state[N + j]);
    if (w.constrained) confineVelocity(w, where);
    look(w);
  }
}

/** Moves the current position inside the bounds, gives it the velocity that fits best, and looks. */
export function fitVelocity(w: Work): void {
  if (w.surveyed) weigh(w, false);
  for (let j = N; j < S; j++) w.point.state[j] = -w.origin[j];
  confine(w, w.prior.height);
  look(w);
  settleVelocity(w, ALWAYS);
}
