// Says which errors were found to last, and are allowed for in the ellipses but not taken off.
import type { Diagnostic } from "../core/blocks/labels.js";
import { sum } from "../core/statistics.js";
import { diagnostic } from "../diagnostics/index.js";
import type { LastingModel } from "./index.js";
import { learned } from "./unknowns.js";

export function lastingNotes({ fit, errors }: LastingModel): Diagnostic[] {
  const { speed } = fit.setting;
  const notes = fit.sized.map((group) => {
    const squares = sum(fit.unknowns.of([group]).map(({ value }) => value * value));
    const usual = Math.sqrt(learned([group])[0].value);
    const size = {
      wind: speed * Math.sqrt(squares),
      slowness: speed * Math.sqrt(squares),
      weather: speed * usual,
      delay: usual,
      shift: usual,
      frequency: usual,
    };
    return diagnostic("errorLasts", group.kind, size[group.kind], speed);
  });
  const { echoes } = errors;
  return echoes ? [...notes, diagnostic("echoesCommon", echoes.share)] : notes;
}
