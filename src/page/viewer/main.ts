// The page in the browser: its heading, its controls, and what a change to them redraws.
import { INK } from "../../draw/markup.js";
import { grouped } from "../../draw/numbers.js";
import { addCharts } from "./charts.js";
import { whenText } from "./details.js";
import { drawMap, fitMap } from "./map.js";
import { byId, data, element, everyFix, type Source, sources, view } from "./model.js";
import { Painter, type Shape, SYMBOLS } from "./painter.js";

/** A longer list is slow, and nobody reads it: the search finds the rest. */
const MOST_LISTED = 200;

const [first, last] = view.range;
const sliders = [byId("from"), byId("to")];
const steps = Number(sliders[0].max);
const drawCharts = addCharts(choose);
/** The statuses that are switched off. */
const hidden = new Set<string>();
let due = 0;

function update(): void {
  cancelAnimationFrame(due);
  due = requestAnimationFrame(() => {
    const [from, to] = view.range;
    view.fixes = everyFix.filter(
      ({ owner, status, when }) => owner.on && !hidden.has(status) && when >= from && when <= to,
    );
    byId("shown").value =
      `${grouped(view.fixes.length)} shown, from ${whenText(from)} to ${whenText(to)}. Drag across a chart to zoom.`;
    drawMap();
    drawCharts();
  });
}

function choose(from: number, to: number): void {
  view.range = [Math.max(from, first), Math.min(to, last)];
  if (first < last)
    sliders.forEach((slider, k) => (slider.valueAsNumber = (steps * (view.range[k] - first)) / (last - first)));
  update();
}

function matching(): Source[] {
  const wanted = byId("search").value.toLowerCase();
  return sources.filter(({ name }) => name.toLowerCase().includes(wanted));
}

function switchOn(chosen: Source[]): void {
  for (const source of sources) source.on = false;
  for (const source of chosen) source.on = true;
  listSources();
  update();
}

function checkbox(checked: boolean, set: (on: boolean) => unknown): HTMLInputElement {
  const box = Object.assign(element("input"), { type: "checkbox", checked });
  box.onchange = () => {
    set(box.checked);
    update();
  };
  return box;
}

function rowOf(source: Source): HTMLElement {
  const box = checkbox(source.on, (on) => (source.on = on));
  box.style.accentColor = source.colour;
  const only = Object.assign(element("button", "only"), { onclick: () => switchOn([source]) });
  const { length } = source.fixes;
  const count = (length < source.count ? `${grouped(length)} of ` : "") + grouped(source.count);
  return Object.assign(element("label", box, element("span", source.name), element("small", count), only), {
    title: source.name,
  });
}

function listSources(): void {
  const found = matching();
  const rest = found.length > MOST_LISTED ? `and ${grouped(found.length - MOST_LISTED)} more: search for them` : "";
  byId("sources").replaceChildren(...found.slice(0, MOST_LISTED).map(rowOf), rest);
}

function keyOf(shape: Shape): HTMLElement {
  const canvas = Object.assign(element("canvas"), { width: 32, height: 32, style: "width: 16px" });
  const painter = new Painter(canvas.getContext("2d")!, 16, 16);
  painter.pen.scale(2, 2);
  painter.ink(INK, 1, 1.3);
  painter.symbol(shape, [8, 8]);
  const box = data.counts.length > 1 && data.counts.some(([status]) => status === shape);
  const toggle = (on: boolean): unknown => (on ? hidden.delete(shape) : hidden.add(shape));
  return element("label", box ? checkbox(true, toggle) : "", canvas, SYMBOLS[shape].name);
}

const total = data.counts.reduce((sum, [, count]) => sum + count, 0);
document.querySelector("h1")!.append(`${grouped(total)} ${total === 1 ? "fix" : "fixes"}`);
byId("counts").append(data.counts.map(([status, count]) => `${grouped(count)} ${status}`).join(", "));
byId("notes").append(...data.notes.map((note) => element("div", note)));
const used = new Set<unknown>([
  ...everyFix.flatMap(({ status, others, ray }) => [status, others && "other", ray && "ray"]),
  ...data.pins.map(({ beacon }) => (beacon ? "beacon" : "sensor")),
]);
byId("legend").append(...(Object.keys(SYMBOLS) as Shape[]).filter((shape) => used.has(shape)).map(keyOf));

byId("search").hidden = sources.length <= 12;
byId("search").oninput = listSources;
byId("all").onclick = () => switchOn(matching());
byId("none").onclick = () => switchOn([]);
byId("fit").onclick = fitMap;
byId("whole").onclick = () => choose(first, last);
byId("tracks").onchange = byId("ellipses").onchange = update;
byId("range").hidden = everyFix.length === 0;
for (const [k, slider] of sliders.entries())
  slider.oninput = () => {
    const when = slider.valueAsNumber === steps ? last : first + ((last - first) * slider.valueAsNumber) / steps;
    // Each end pushes the other before it.
    if (k === 0) choose(when, Math.max(when, view.range[1]));
    else choose(Math.min(when, view.range[0]), when);
  };
addEventListener("resize", update);
listSources();
// uPlot sizes its charts in a microtask, and the map has the room that they leave.
queueMicrotask(() => {
  fitMap();
  choose(first, last);
});
