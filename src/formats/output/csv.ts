// Fixes as CSV. The columns never vary, because the header is written before any record is known.
import { idToJson } from "../json.js";
import { numberCells, textCell } from "./cells.js";
import { placeOf, type Result, type Writer } from "./writer.js";

const nameCell = (name: unknown): string =>
  name === undefined || name === null ? "" : textCell(typeof name === "string" ? name : idToJson(name));
const listCell = (list: unknown[] | undefined): string => (list ? textCell(JSON.stringify(list)) : "");

function remarksOn({ message = "", skipped }: Result["fix"]): string {
  if (!skipped) return message;
  return `${message} Left out: ${skipped.map(({ sensor, reason }) => `${sensor} (${reason})`).join(", ")}.`.trimStart();
}

function row(result: Result): string {
  const { fix, frame } = result;
  const { id, position, ellipse, time } = fix;
  const cells = [
    nameCell(id),
    fix.status,
    numberCells(frame === "wgs84" ? undefined : position, 3),
    numberCells(placeOf(result), 3),
    numberCells(fix.velocity, 3),
    numberCells([ellipse?.semiMajor, ellipse?.semiMinor, ellipse?.bearing, fix.cost], 4),
    listCell(fix.alternatives?.map((other) => other.position)),
    listCell(fix.excludedSensors ?? fix.excluded),
    textCell(remarksOn(fix)),
    nameCell(fix.source),
    typeof time === "number" ? time : nameCell(time),
    listCell(fix.skipped?.map(({ sensor }) => sensor)),
  ];
  return `${cells.join(",")}\n`;
}

export const csvWriter: Writer = {
  head: "id,status,x,y,z,latitude,longitude,height,vx,vy,vz,semi_major,semi_minor,bearing,cost,alternatives,excluded,message,source,time,skipped\n",
  write: row,
  tail: "",
};
