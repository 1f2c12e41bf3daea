// One scene, and the means to save it as a workbook or a folder.
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { strToU8, zipSync } from "fflate";
import { expect } from "vitest";
import { solveLog } from "../../src/log/index.js";
import { distance, file } from "../cli/run.js";

export const SENSORS = [
  { id: "H1", x: 0, y: 0 },
  { id: "H2", x: 200, y: 5 },
  { id: "H3", x: 190, y: 160 },
  { id: "H4", x: -5, y: 140 },
];
export const TRUTH = [
  [70, 40],
  [120, 95],
];
/** Seconds after 2026-05-21 10:00 UTC, for each event. */
export const EVENTS = TRUTH.map((place, k) =>
  SENSORS.map(({ id, x, y }) => ({ receiver: id, time_s: 10 + 60 * k + distance(place, [x, y]) / 1500 })),
);
export const ROWS = EVENTS.flat();
export const FLAGS = "--speed 1500 --time-sigma 10us";

export const csv = (rows) => [Object.keys(rows[0]), ...rows.map(Object.values)].join("\n") + "\n";

export function expectTruth(fixes) {
  expect(fixes.map(({ status }) => status)).toEqual(["ok", "ok"]);
  for (const [k, { position }] of fixes.entries()) expect(distance(position, TRUTH[k])).toBeLessThan(0.01);
}

export async function solved(log, options = {}) {
  const fixes = [];
  for await (const fix of solveLog(log, { sensors: SENSORS, speed: 1500, timeSigma: 1e-5, ...options }))
    fixes.push(fix);
  return fixes;
}

/** A cell is text, a number, or `{ days }` for a date. */
export function workbook(sheets: Record<string, unknown[][]>) {
  const cell = (value, place) =>
    typeof value === "string"
      ? `<c r="${place}" t="inlineStr"><is><t>${value}</t></is></c>`
      : `<c r="${place}" s="${value.days ? 1 : 0}"><v>${value.days ?? value}</v></c>`;
  const row = (cells, r) => `<row r="${r + 1}">${cells.map((v, k) => cell(v, "ABCDEF"[k] + (r + 1))).join("")}</row>`;
  const names = Object.keys(sheets);
  const type = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
  const links = names.map((_, k) => `<Relationship Id="r${k}" Type="${type}/worksheet" Target="worksheets/${k}.xml"/>`);
  const list = names.map((name, k) => `<sheet name="${name}" sheetId="${k + 1}" r:id="r${k}"/>`);
  const parts = [
    ["workbook.xml", `<workbook xmlns:r="${type}"><sheets>${list.join("")}</sheets></workbook>`],
    [
      "_rels/workbook.xml.rels",
      `<Relationships>${links.join("")}<Relationship Id="s" Type="${type}/styles" Target="styles.xml"/></Relationships>`,
    ],
    ["styles.xml", '<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="22"/></cellXfs></styleSheet>'],
    ...names.map((name, k) => [
      `worksheets/${k}.xml`,
      `<worksheet><sheetData>${sheets[name].map(row).join("")}</sheetData></worksheet>`,
    ]),
  ];
  return Buffer.from(zipSync(Object.fromEntries(parts.map(([path, xml]) => [`xl/${path}`, strToU8(xml)]))));
}

export const sheet = (rows) => [Object.keys(rows[0]), ...rows.map(Object.values)];

export function folder(files: Record<string, string | Buffer>) {
  const root = `${file("")}.d`;
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), content);
  }
  return root;
}
