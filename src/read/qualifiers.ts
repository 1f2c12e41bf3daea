// A header is a name with qualifiers, as in "Longitude (°W)" or "Date and Time (UTC-05:00)". roles.ts reads the unit.
import type { Role } from "./vocabulary.js";

export interface Qualifiers {
  /** Of times, as the header writes it: an offset, an IANA name, an abbreviation, or "local". */
  zone?: string;
  hemisphere?: "N" | "S" | "E" | "W";
  /** Of angles: 1 if they have minutes, as in ddmm.mmm, and 2 if seconds too. */
  sexagesimal?: number;
}

const OFFSET = String.raw`(?:utc|gmt)?\s?[+\-−]\d{1,2}(?::?\d\d)?|(?:utc|gmt)\s?[+\-−]\d{1,2}\.\d+`;
const IANA = String.raw`(?:africa|america|antarctica|arctic|asia|atlantic|australia|europe|indian|pacific|etc|us)(?:/[\w+-]+){1,2}`;
const ABBREVIATIONS = "utc|gmt|z|[cew]es?t|msk|[acemnp][sd]t|ak[sd]t|a[cew][sd]t|nz[sd]t|[bhijk]st|sast";
const wordOf = (before: string, choices: string): RegExp =>
  new RegExp(String.raw`(?<=${before}|[\s_([,])(${choices})(?=[\s_,)\]]|$)`, "i");

const ZONE = wordOf("^", `${OFFSET}|${IANA}|${ABBREVIATIONS}|local`);
const NOTATION = wordOf("^", String.raw`d{2,3}[°\s]?mm(?:['\s]?ss)?(?:\.[ms]+)?['"]?|dms|ddm|dmm?|nmea`);
const PATTERNS: Partial<Record<Role, RegExp>> = {
  time: ZONE,
  sent: ZONE,
  date: ZONE,
  from: ZONE,
  until: ZONE,
  latitude: wordOf("°|deg|degrees", "n|s|north|south"),
  longitude: wordOf("°|deg|degrees", "e|w|east|west"),
};

/** What a header says of a column that has this role, and the header without that. */
export function splitHeader(header: string, role: Role): Qualifiers & { name: string } {
  const pattern = PATTERNS[role.replace(/^source_/, "") as Role];
  const without = (found: RegExp): string => header.replace(found, "").replace(/[\s_,([]*[)\]]?$/, "");
  const notation = pattern && pattern !== ZONE && NOTATION.exec(header)?.[1];
  if (notation) return { ...splitHeader(without(NOTATION), role), sexagesimal: /s/i.test(notation) ? 2 : 1 };
  const word = pattern?.exec(header)?.[1];
  if (!pattern || !word) return { name: header };
  const name = without(pattern);
  return pattern === ZONE
    ? { name, zone: word.trim() }
    : { name, hemisphere: word[0].toUpperCase() as Qualifiers["hemisphere"] };
}
