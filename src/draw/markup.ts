// SVG as text. Every string that goes in is escaped, unless it is already `Markup`.

export class Markup {
  constructor(readonly text: string) {}
}

export type Content = Markup | string | false | undefined | readonly Content[];
export type Attributes = Record<string, string | number | undefined>;

export const INK = "#17242e";
export const FAINT_INK = "#55646f";

/** Control characters, lone surrogates and the two non-characters have no form in XML, not even an escaped one. */
const UNWRITABLE = /[\p{Cc}\p{Cs}\uFFFE\uFFFF]/gu;

function escape(text: string): string {
  return text.replace(UNWRITABLE, "\uFFFD").replace(/[&<>"']/g, (mark) => `&#${mark.charCodeAt(0)};`);
}

export function written(content: Content): string {
  if (content instanceof Markup) return content.text;
  if (typeof content === "string") return escape(content);
  return content ? content.map(written).join("") : "";
}

/** A tenth of a pixel is as fine as anyone sees. */
export const pixels = (value: number): string => String(Math.round(value * 10) / 10);

export function tag(name: string, attributes: Attributes, ...content: Content[]): Markup {
  const pairs = Object.entries(attributes).map(([key, value]) =>
    value === undefined ? "" : ` ${key}="${typeof value === "number" ? pixels(value) : escape(value)}"`,
  );
  const inner = written(content);
  return new Markup(`<${name}${pairs.join("")}${inner ? `>${inner}</${name}>` : "/>"}`);
}

export function polyline(points: readonly (readonly number[])[]): string {
  return points.map(([x, y], k) => `${k ? "L" : "M"}${pixels(x)} ${pixels(y)}`).join("");
}

/** A generous guess, since fonts are the viewer's. From U+2E80 on, letters are mostly a full em wide. */
export function textWidth(text: string, size: number): number {
  const ems = (letter: string): number => (letter >= "\u2E80" ? 1 : /[A-Zmw]/.test(letter) ? 0.75 : 0.56);
  return size * [...text].reduce((sum, letter) => sum + ems(letter), 0);
}

/** At most so many letters. Serial numbers and EUIs differ at the end, so the middle goes. */
export function shorten(label: string, longest: number): string {
  const letters = [...label];
  const half = longest >> 1;
  return letters.length > longest ? [...letters.slice(0, half), "…", ...letters.slice(1 - half)].join("") : label;
}

/** Keeps text readable on any colour. */
export const HALO: Attributes = {
  stroke: "#fff",
  "stroke-width": 3,
  "stroke-linejoin": "round",
  "paint-order": "stroke",
};
