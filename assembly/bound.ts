// The Cramér–Rao bound (43) at given states.
import { Field } from "./abi";
import { readRows } from "./input";
import { both, gather, HUGE, lane, LANES, pick, rolled, ZERO } from "./lane/index";
import { visit } from "./model/covariance";
import { field, packed } from "./model/job";
import { flattenCovariance, holdExact } from "./model/priors";
import { N, RIGHT, S, WIDTH } from "./model/shape";
import { invertSystem } from "./model/step";
import { writeCovariance } from "./output";
import { firstWork, openWork } from "./workspace";

export function boundRows(): void {
  const w = openWork(firstWork());
  const rows = field(Field.Rows);
  for (let row = 0; row < rows; row += LANES) {
    readRows(w, row, min(row + LANES - 1, rows - 1), false);
    for (let j = 0; j < rolled(S); j++) {
      const name = j < N ? Field.Position : Field.Velocity;
      const at = j < N ? j : j - N;
      w.best.state[j] = gather(packed(name, w.rowA, N) + at * 8, packed(name, w.rowB, N) + at * 8) - w.origin[j];
    }
    visit(w, w.best);
    for (let i = 0; i < rolled(S); i++)
      for (let j = i; j <= rolled(RIGHT); j++) w.linear.system[i * WIDTH + j] = w.linear.normal[i * WIDTH + j];
    holdExact(w);
    invertSystem(w);
    // A variance this many times what it would be were the other unknowns known is rounding error: there is no bound.
    let bounded = w.point.spread < HUGE;
    for (let j = 0; j < rolled(S); j++)
      bounded = both(bounded, w.linear.covariance[j * WIDTH + j] * w.linear.system[j * WIDTH + j] < lane(1e14));
    flattenCovariance(w);
    for (let i = 0; i < rolled(S); i++) {
      for (let j = i; j < rolled(S); j++)
        w.linear.covariance[i * WIDTH + j] = pick(bounded, w.linear.covariance[i * WIDTH + j], i == j ? HUGE : ZERO);
    }
    const valid = both(w.faults.noise == ZERO, w.faults.layout == ZERO);
    w.tally.moving = lane(1.0);
    writeCovariance(w, packed(Field.Covariance, w.rowA, S * S), packed(Field.Covariance, w.rowB, S * S), valid);
  }
}
