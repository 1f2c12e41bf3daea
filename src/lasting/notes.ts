// Says which errors were found to last, and are allowed for in the ellipses but not taken off.
import type { Diagnostic } from "../core/blocks/labels.js";
import { sum } from "../core/statistics.js";
import { diagnostic } from "../diagnostics/index.js";
import type { LastingModel } from "./index.js";

export function lastingNotes({ fit }: LastingModel): Diagnostic[] {
  return fit.sized.map((group) => {
    const values = fit.unknowns.of([group]).map(({ value }) => value);
    const squares = sum(values.map((value) => value * value));
    const { kind, variance } = group;
    const size =
      kind === "wind" || kind === "slowness"
        ? fit.setting.speed * Math.sqrt(squares)
        : Math.sqrt(Array.isArray(variance) ? NaN : variance.value);
    return diagnostic("errorLasts", kind, size, fit.setting.speed);
  });
}
