// A column's numbers, with what its header and its neighbours say of them: a hemisphere, minutes and seconds, a unit.
import { diagnostic, type Warn } from "../diagnostics/index.js";
import type { Rows } from "./cells.js";
import { angleParts, HEMISPHERES } from "./numbers.js";
import { simplify, unitOf } from "./roles.js";
import { type Column, firstCells, mostly, RowError, type Table } from "./table.js";
import type { Role } from "./vocabulary.js";

type Neighbour = Pick<Column, "index" | "header">;

export interface Quantity {
  /** In SI units or degrees; nothing if it is missing. Throws `RowError`. */
  read(rows: Rows, row: number): number | undefined;
  /** The size of the unit that the header or the row names. */
  unit(rows: Rows, row: number): number | undefined;
}

const AXIS = "(?:lat|latitude|lon|lng|long|longitude)";
const MINUTES = new RegExp(`^${AXIS}?(?:dec|decimal)?(?:m|mm|mins?|minutes?)\\d?$`);
const SECONDS = new RegExp(`^${AXIS}?(?:dec|decimal)?(?:s|ss|secs?|seconds?)\\d?$`);
/** What is left beside a merged cell, by a spreadsheet, pandas or R. */
const UNNAMED = /^(?:unnamed|x)?\d*$/;
const OF_HEMISPHERES = new RegExp(`hemi|^(?:ns|ew|northsouth|eastwest)|^${AXIS}`);
const LETTERS: Partial<Record<Role, RegExp>> = {
  latitude: /^(?:([ns])(?:orth|outh)?(?:\W?[ew])?)$/i,
  longitude: /^(?:[ns]\W?)?([ew])(?:ast|est)?$/i,
};
const OF_UNITS = /units?|uom/;
const LENGTHS: Role[] = ["x", "y", "z", "height", "depth"];
const FULL_TURN = 360;

const plain = (column: Column): Quantity => ({
  read: (rows, row) => rows.number(row, column),
  unit: () => column.unit,
});

/** The columns that have no role. */
function spareIn({ headers, columns, namedTimes }: Table): Neighbour[] {
  const used = [...Object.values(columns), ...namedTimes].map(({ index }) => index);
  return headers.map((header, index) => ({ header, index })).filter(({ index }) => !used.includes(index));
}

/** The columns of minutes and seconds that follow one of whole degrees. */
function fractionsOf(table: Table, column: Column): Neighbour[] {
  const found: Neighbour[] = [];
  for (const pattern of [MINUTES, SECONDS]) {
    const last = found.at(-1) ?? column;
    if (firstCells(table, last).some((cell) => /[.,]\d*[1-9]|\d\D+[1-9]/.test(cell))) break;
    const next = spareIn(table).find(({ header, index }) => {
      const [name, cells] = [simplify(header), firstCells(table, { index })];
      if (cells.some((cell) => !/\d/.test(cell))) return false;
      if (index === last.index + 1 && (pattern.test(name) || (UNNAMED.test(name) && cells.length > 0))) return true;
      return pattern.test(name) && name.slice(0, 2) === column.role.slice(0, 2);
    });
    if (!next) break;
    found.push(next);
  }
  return found;
}

/** A column of N and S, or of E and W. Away from the angle's end, a lone one may as well be a river's bank. */
function lettersOf(table: Table, column: Column, end: number): Neighbour | undefined {
  const isNamed = ({ header }: Neighbour): boolean => OF_HEMISPHERES.test(simplify(header));
  const ofRole = (role: Role): Neighbour[] =>
    spareIn(table).filter((other) => {
      const cells = firstCells(table, other);
      if (cells.length === 0) return other.index === end + 1 && isNamed(other);
      // Letters of another language are refused with their rows: O is west in Spanish, and east in German.
      const foreign =
        role === column.role && other.index === end + 1 && /hemi|^(?:ns|ew|eo)$/.test(simplify(other.header));
      return mostly(
        cells,
        (cell) => LETTERS[role]?.test(cell) || (foreign && /^\p{L}+$/u.test(cell) && !/^[ns]/i.test(cell)),
      );
    });
  const own = ofRole(column.role);
  const others = ofRole(column.role === "latitude" ? "longitude" : "latitude");
  const beside = own.find(({ index }) => index === end + 1);
  return own.find(isNamed) ?? beside ?? (others.length ? own[0] : undefined);
}

/** NMEA's ddmm.mmm shows in numbers that no angle reaches. Near the equator or Greenwich only one of the two does so. */
function isPacked(table: Table, places: number): boolean {
  const [latitudes, longitudes] = (["latitude", "longitude"] as const).map((role) =>
    firstCells(table, table.columns[role] as Column)
      .map((cell) => angleParts(cell, HEMISPHERES[role])?.parts ?? [])
      .flatMap((parts) => (parts.length === 1 && parts[0] > 0 ? parts : [])),
  );
  const fit = (values: number[], most: number): boolean =>
    mostly(values, (value) => value % 100 < 60 && value <= most * 100 ** places);
  const tooLarge = [latitudes, longitudes].some((values) => mostly(values, (value) => value > FULL_TURN));
  return tooLarge && fit(latitudes, 90) && fit(longitudes, 180);
}

function unpack(value: number, places: number): number[] {
  return places ? [...unpack(Math.floor(value / 100), places - 1), value % 100] : [value];
}

function angleIn(table: Table, column: Column, warn: Warn): Quantity {
  const { header, hemisphere, sexagesimal } = column;
  const hemispheres = HEMISPHERES[column.role as keyof typeof HEMISPHERES];
  const fractions = fractionsOf(table, column);
  const letters = lettersOf(table, column, (fractions.at(-1) ?? column).index);
  const packed = isPacked(table, sexagesimal ?? 1) ? (sexagesimal ?? 1) : 0;
  if (!(hemisphere || sexagesimal || packed || letters || fractions.length)) return plain(column);
  column.parts = fractions.map(({ index }) => index);
  if (packed && !sexagesimal) warn(diagnostic("packedAngles", header, table.name));
  if (letters && !OF_HEMISPHERES.test(simplify(letters.header)))
    warn(diagnostic("takenAsHemisphere", letters.header, table.name, header));
  let signNoted = false;

  function read(rows: Rows, row: number): number | undefined {
    if (rows.isMissing(row, column)) return undefined;
    const own = rows.text(row, column);
    const text = [own, ...fractions.map((part) => (rows.isMissing(row, part) ? "?" : rows.text(row, part)))].join(" ");
    const { parts: written = [], minus, letter } = angleParts(text, hemispheres) ?? {};
    const parts = written.length === 1 ? unpack(written[0], packed) : written;
    if (parts.length < (sexagesimal ? 2 : 1) || parts.slice(1).some((part) => part >= 60))
      throw new RowError(diagnostic("badAngle", header, text));
    let stated = letter;
    if (letters && !(rows.isMissing(row, letters) && (letter || minus || hemisphere))) {
      const cell = rows.text(row, letters);
      stated = LETTERS[column.role]?.exec(cell)?.[1].toUpperCase();
      if (!stated) throw new RowError(diagnostic("badHemisphere", header, hemispheres, cell));
      if ((letter && letter !== stated) || (minus && stated === hemispheres[0]))
        throw new RowError(diagnostic("againstHemisphere", header, own, stated));
    }
    if (minus && !stated && hemisphere) {
      // Negative degrees east are west by convention. Negative degrees west are written for either.
      if (hemisphere === hemispheres[1]) throw new RowError(diagnostic("againstHemisphere", header, own, hemisphere));
      if (!signNoted) warn(diagnostic("signCounts", header, table.name, own, hemispheres[1]));
      signNoted = true;
    }
    const degrees = parts.reduceRight((rest, part) => part + rest / 60) * (column.unit ?? 1);
    return minus || (stated ?? hemisphere) === hemispheres[1] ? -degrees : degrees;
  }
  return { read, unit: () => column.unit };
}

/** Its column of units: one that is named after it, or follows it, or is for all the coordinates. */
function unitsOf(table: Table, column: Column, onGrid: boolean): Neighbour | undefined {
  const { role } = column;
  const isOf = (stem: string, other: Column): boolean =>
    stem === other.role ||
    (stem.length > 1 && simplify(other.header).includes(stem)) ||
    (/^(xy|coord|pos|horiz)/.test(stem) && /^[xy]$/.test(other.role)) ||
    (/^(z$|vert)/.test(stem) && /^(z|height|depth)$/.test(other.role));
  const spare = spareIn(table).map((other) => {
    const name = simplify(other.header);
    const stem = name.replace(OF_UNITS, "");
    const owners = stem === name ? [] : Object.values(table.columns).filter((owner) => isOf(stem, owner));
    const fits = firstCells(table, other).some((cell) => unitOf(cell, role) !== undefined);
    return { ...other, owners, fits, titled: stem !== name };
  });
  const free = spare.filter(({ owners, fits, titled }) => fits && !owners.length && (titled || !column.unit));
  const follows = (other: Neighbour, before?: Column): boolean => before?.index === other.index - 1;
  const shared = (other: Neighbour & { titled: boolean }): boolean => {
    const before = Object.values(table.columns).find((owner) => follows(other, owner));
    if (column.unit || !LENGTHS.includes(role) || before?.role.startsWith("source_")) return false;
    // A grid has a unit of its own.
    if (onGrid && /^[xy]$/.test(role)) return before?.role === "y";
    return other.titled || LENGTHS.includes(before?.role as Role);
  };
  return (
    spare.find(({ owners }) => owners.includes(column)) ??
    free.find((other) => follows(other, column)) ??
    free.find(shared)
  );
}

/** With `onGrid`, x and y are a projection's. */
export function quantityIn(table: Table, column: Column, warn: Warn, onGrid = false): Quantity {
  if (column.role in HEMISPHERES) return angleIn(table, column, warn);
  const units = unitsOf(table, column, onGrid);
  const isEmpty = units && firstCells(table, units).length === 0 && firstCells(table, column).length > 0;
  if (!units || isEmpty) return plain(column);
  const isGuess = units.index !== column.index + 1 && !simplify(units.header).replace(OF_UNITS, "");
  if (isGuess && firstCells(table, units).some((cell) => unitOf(cell, column.role) !== 1))
    warn(diagnostic("takenAsUnit", units.header, table.name, column.header));
  const known = new Map<string, Column>();
  const qualified = (rows: Rows, row: number): Column => {
    const text = rows.text(row, units);
    if (known.has(text)) return known.get(text) as Column;
    const unit = rows.isMissing(row, units) ? column.unit : unitOf(text, column.role);
    if (!unit || unit !== (column.unit ?? unit))
      throw new RowError(diagnostic("badUnit", units.header, column.header, text));
    known.set(text, { ...column, unit });
    return known.get(text) as Column;
  };
  return {
    read: (rows, row) => (rows.isMissing(row, column) ? undefined : rows.number(row, qualified(rows, row))),
    unit: (rows, row) => qualified(rows, row).unit,
  };
}
