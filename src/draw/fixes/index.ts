// A picture of sensors, fixes, ellipses and tracks.
import { STATUSES } from "../../core/status.js";
import { type Content, shorten, tag } from "../markup.js";
import { grouped } from "../numbers.js";
import { drawSheet, type Key, SWATCH } from "../sheet.js";
import { Painter, symbolKeys } from "./painter.js";
import type { Sample } from "./sample.js";
import { isWithin, viewOf } from "./view.js";

/** Colour-blind readers can tell these apart. Further sources are grey. */
const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#b5519c", "#c99100", "#3aa5dc", "#5e3c99", "#8c510a"];
const GREY = "#7b8891";
const FEW_SENSORS = 16;

const counted = (count: number, one: string, many: string): string => `${grouped(count)} ${count === 1 ? one : many}`;

/** A source's fixes are joined by a line. Those that name none are too if they were `tracked`, as one source. */
export function drawFixes({ series, stations, counts, stride }: Sample, tracked: boolean): string {
  const every = [...series.values()].flatMap(({ marks }) => marks);
  // One sheet cannot hold both kinds of coordinates, so it has those of the first fix.
  const onEarth = (every[0] ?? [...stations.values()][0])?.onEarth ?? false;
  const ofSheet = (thing: { onEarth: boolean }): boolean => thing.onEarth === onEarth;
  const [marks, sensors] = [every.filter(ofSheet), [...stations.values()].filter(ofSheet)];
  const area = viewOf(
    sensors.map(({ at }) => at),
    marks,
    onEarth,
  );
  const pins = sensors.map(({ at, name = "", count }) => ({ at: area.plane.project(at), label: name, count }));
  const shown = marks.filter(({ at }) => isWithin(area, area.plane.project(at)));
  const painter = new Painter(area, shown);

  const ranked = [...series].sort(([a, { count }], [b, other]) => +(a === null) - +(b === null) || other.count - count);
  const layers = ranked.map(([source, { marks }], k) =>
    tag(
      "g",
      { class: "source" },
      typeof source === "string" && tag("title", {}, shorten(source, 200)),
      painter.paint(marks.filter(ofSheet), COLOURS[k] ?? GREY, source !== null && (tracked || source !== undefined)),
    ),
  );
  const swatch = (stroke: string): Content => tag("path", { d: `M0 11h${SWATCH}`, stroke, "stroke-width": 3 });
  const named = ranked.some(([source]) => source !== undefined) ? ranked.slice(0, COLOURS.length) : [];
  const keys = named.map(([source, { count }], k): Key => {
    return [swatch(COLOURS[k]), shorten(source ?? "No source", 14), counted(count, "fix", "fixes")];
  });
  if (ranked.length > COLOURS.length) keys.push([swatch(GREY), "Other sources"]);

  const total = [...counts.values()].reduce((sum, count) => sum + count, 0);
  const points = marks.filter((mark) => !painter.isRay(mark));
  const rays = marks.length - points.length;
  const outside = every.length - rays - points.filter(({ at }) => painter.shows(at)).length;
  const astray = points.filter(({ sure, others = [] }) => !sure && !others.every(painter.shows)).length;
  const ofDrawn = (count: number, one: string, many: string): string | false =>
    count > 0 && `${stride > 1 ? "of those, " : ""}${counted(count, one, many)}`;
  const phrases = [
    ...STATUSES.map((status) => counts.has(status) && counted(counts.get(status)!, status, status)),
    stride > 1 && `one fix in ${grouped(stride)} is drawn`,
    ofDrawn(rays, "gives only a direction", "give only a direction"),
    ofDrawn(outside, "lies outside the picture", "lie outside the picture"),
    ofDrawn(astray, "has another solution outside the picture", "have other solutions outside the picture"),
    painter.oversized && "ellipses too large for the picture are left out",
  ];
  // Sensors that move stand in each place once, and a crowd that has no names would only hide the fixes.
  const isMinor = ({ count, label }: (typeof pins)[number]): boolean => !label || (total > 1 && count === 1);
  const crowded = pins.filter(isMinor).length > FEW_SENSORS;
  return drawSheet({
    title: counted(total, "fix", "fixes"),
    phrases: phrases.filter((phrase) => phrase !== false),
    area,
    under: tag("rect", { width: "100%", height: "100%", fill: "#f7fafb" }),
    over: [painter.ellipses, layers.reverse()],
    sensors: pins.map((pin) => ({ ...pin, small: crowded && isMinor(pin) })),
    keys: [...keys, ...symbolKeys(painter)],
  });
}
