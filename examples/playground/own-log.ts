// A visitor's own log, solved in the browser by clear-tdoa/log and shown as the page that `-o FILE.html` writes.
import { type LogOptions, type ReportedFix, solveLog, trackLog } from "clear-tdoa/log";
import { toGeodetic } from "../../src/core/geodesy.js";
import type { Vector } from "../../src/core/types.js";
import { middleOf } from "../../src/draw/plane.js";
import { inputOf } from "../../src/log/inputs.js";
import { Page } from "../../src/page/index.js";
import { readBeacons } from "../../src/read/beacons.js";
import { readSensorTable, usableSensors } from "../../src/read/sensor-table.js";
import { labelText, secondsIn } from "../../src/write/labels.js";
import { byId } from "./view.js";

const [dialog, form] = [byId<HTMLDialogElement>("own"), byId<HTMLFormElement>("own-form")];
const [frame, link] = [byId<HTMLIFrameElement>("own-page"), byId<HTMLAnchorElement>("own-save")];
const say = (note: string): void => byId("own-notes").append(`${note}\n`);
let running: AbortController | undefined;

async function pageOf(log: ArrayBuffer, options: LogOptions, tracked: boolean): Promise<string> {
  // A fix does not say what its coordinates are, so the table must.
  if (/"(sensors|frame)"\s*:/.test(new TextDecoder().decode(log.slice(0, 2 ** 16))))
    throw new Error(
      "Records that have their own sensors or frame need the command: clear-tdoa solve FILE -o page.html",
    );
  const quiet = { warn(): void {} };
  const table = await readSensorTable(await inputOf("sensors", options.sensors), quiet);
  table.settleDepths(options.height !== undefined);
  const onEarth = table.frame === "wgs84" || table.frame === "ecef";
  const placeOf = (position: Vector): Vector => (table.frame === "ecef" ? toGeodetic([...position]) : position);
  const sensors = usableSensors(table, quiet.warn).map(({ id, position }) => ({
    name: id,
    at: placeOf(position!),
    onEarth,
  }));
  const places = sensors.map(({ at }) => at);
  const from = onEarth
    ? middleOf(places)
    : [0, 1].map((k) => places.reduce((sum, at) => sum + at[k] / places.length, 0));
  const page = new Page();
  for await (const fix of (tracked ? trackLog : solveLog)(log, options)) {
    const { status, source, position, ellipse, alternatives, direction } = fix;
    const [at, others] = [position && placeOf(position), alternatives?.map((other) => placeOf(other.position))];
    const ray = direction && { from, azimuth: direction.azimuth };
    page.add(
      {
        status,
        source: labelText("source", source) || undefined,
        time: timeOf(fix),
        at,
        onEarth,
        ellipse,
        others,
        ray,
      },
      () => fix,
    );
  }
  const listed = options.beacons
    ? await readBeacons(await inputOf("beacons", options.beacons), table, quiet)
    : undefined;
  return page.html(sensors, listed?.beacons ?? [], tracked);
}

function timeOf({ time }: ReportedFix): number | undefined {
  const seconds = secondsIn(time);
  return Number.isFinite(seconds) ? seconds : undefined;
}

async function show(event: Event): Promise<void> {
  event.preventDefault();
  running?.abort();
  const { signal } = (running = new AbortController());
  byId("own-notes").replaceChildren("Working…\n");
  frame.hidden = link.hidden = true;
  try {
    const given: Record<string, string | ArrayBuffer> = {};
    for (const [name, value] of new FormData(form))
      if (typeof value === "string" ? value : value.name)
        given[name] = typeof value === "string" ? value : await value.arrayBuffer();
    const { log, track, ...options } = given;
    frame.srcdoc = await pageOf(
      log as ArrayBuffer,
      { ...options, smooth: track ? true : undefined, onNote: say, signal },
      Boolean(track),
    );
    URL.revokeObjectURL(link.href);
    link.href = URL.createObjectURL(new Blob([frame.srcdoc], { type: "text/html" }));
    frame.hidden = link.hidden = false;
  } catch (error) {
    if (signal.aborted) return;
    say(`Error: ${(error as Error).message}`);
  }
  byId("own-notes").firstChild!.remove();
}

export function bindOwnLog(): void {
  form.onsubmit = show;
  byId("own-open").onclick = () => dialog.showModal();
  byId("own-close").onclick = () => dialog.close();
  addEventListener("dragenter", ({ dataTransfer }) => dataTransfer?.types.includes("Files") && dialog.showModal());
  // The browser would leave the page for a file that misses its field.
  for (const name of ["dragover", "drop"])
    addEventListener(name, (event) => event.target instanceof HTMLInputElement || event.preventDefault());
}
