// Keeps the rows of the sources that were asked for. It comes last before solving, so that the others still serve
// calibration and finding the noise.
import { type Diagnostic, labelAt } from "../core/blocks/labels.js";
import type { Observations } from "../core/blocks/observations.js";
import { diagnostic } from "../diagnostics/index.js";

/** So many other sources are named as examples. */
const EXAMPLES = 5;

export class SourceFilter {
  private readonly wanted: Set<string>;
  private readonly missing: Set<string>;
  private readonly examples = new Set<string>();

  /** With no names, all rows are kept. */
  constructor(names: readonly string[] = []) {
    [this.wanted, this.missing] = [new Set(names), new Set(names)];
  }

  readonly pick = (block: Observations): Observations => {
    if (this.wanted.size === 0) return block;
    const rows: number[] = [];
    for (let row = 0; row < block.count; row++) {
      const value = labelAt(block.labels.source, row);
      const source = typeof value === "object" ? JSON.stringify(value) : String(value ?? "");
      // A record too broken to name its source may be a wanted one's, and must not vanish.
      if (source ? this.wanted.has(source) : block.labels.refusals.get(row)?.status === "invalid") rows.push(row);
      if (source && !this.missing.delete(source) && this.examples.size <= EXAMPLES) this.examples.add(source);
    }
    return block.select(rows);
  };

  notes(): Diagnostic[] {
    const found = [...new Set([...this.wanted, ...this.examples])].filter((name) => !this.missing.has(name));
    if (this.missing.size === 0) return [];
    if (found.length === 0) return [diagnostic("noSources")];
    return [diagnostic("sourcesNotFound", [...this.missing], found.slice(0, EXAMPLES), found.length > EXAMPLES)];
  }
}
