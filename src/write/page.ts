// Fixes as a page to explore, which is written when the last has come.
import type { Fixes } from "../core/blocks/fixes.js";
import type { Words } from "../diagnostics/words.js";
import { Sample } from "../draw/fixes/sample.js";
import { Page } from "../page/index.js";
import type { Writer, WriterOptions } from "./index.js";
import { addStations, markAt, namesIn } from "./marks.js";
import { reportedAt } from "./reported.js";

export function pageWriter(words: Words, { table, beacons, tracked = false }: WriterOptions): Writer<Fixes> {
  const [page, sample, names] = [new Page(), new Sample(), namesIn(table)];
  return {
    add(fixes) {
      for (let row = 0; row < fixes.count; row++) page.add(markAt(fixes, row), () => reportedAt(fixes, row, words));
      addStations(sample, fixes, names);
      return [];
    },
    end: () => [page.html([...sample.stations.values()], beacons?.() ?? [], tracked)],
  };
}
