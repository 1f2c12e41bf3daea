// The page's data by source, and the part of it that the user has chosen to see.
import type { Status } from "../../core/types.js";
import { longestStep } from "../../draw/fixes/view.js";
import type { Dot, PageData } from "../data.js";

export const byId = <T extends HTMLElement = HTMLInputElement>(id: string): T => document.getElementById(id) as T;

/** Strings go in as text, never as HTML. */
export function element<K extends keyof HTMLElementTagNameMap>(
  name: K,
  ...content: (Node | string)[]
): HTMLElementTagNameMap[K] {
  const node = document.createElement(name);
  node.append(...content);
  return node;
}

export interface Fix extends Dot {
  status: Status;
  owner: Source;
  /** Its time, or its row if some fixes have no time. */
  when: number;
  /** The fix before it on its track. */
  previous?: Fix;
}

export interface Source {
  name: string;
  colour: string;
  /** With those that the page left out. */
  count: number;
  fixes: Fix[];
  on: boolean;
}

/** Twelve that differ well, with those first that colour-blind readers can tell apart. */
const COLOURS = "#0072b2 #d55e00 #009e73 #b5519c #c99100 #3aa5dc #5e3c99 #8c510a #d6195f #7a9a01 #444f57 #f08fb0".split(
  " ",
);

export const data: PageData = JSON.parse(byId("data").textContent);
export const timed = data.series.every(({ dots }) => dots.every(({ time }) => time !== undefined));

function join(fixes: Fix[]): void {
  const steps = fixes.slice(1).map(({ when }, k) => when - fixes[k].when);
  const longest = longestStep(steps);
  for (const [k, step] of steps.entries()) if (step <= longest) fixes[k + 1].previous = fixes[k];
}

function gather(): Source[] {
  const found = new Map<string | null | undefined, Source>();
  for (const { source, status, count, dots } of data.series) {
    const name = source ?? (source === null ? "Other sources" : "Unnamed source");
    const owner = found.get(source) ?? { name, colour: "", count: 0, fixes: [], on: true };
    found.set(source, owner);
    owner.count += count;
    const fixes = dots.map((dot): Fix => ({ ...dot, status, owner, when: timed ? dot.time! : dot.row }));
    fixes.sort((a, b) => a.when - b.when);
    if (status === "ok" && source !== null && (data.tracked || source !== undefined)) join(fixes);
    owner.fixes = owner.fixes.concat(fixes);
  }
  const { compare } = new Intl.Collator("en", { numeric: true });
  const sorted = [...found.values()].sort((a, b) => compare(a.name, b.name));
  return sorted.map((source, k) => Object.assign(source, { colour: COLOURS[k % COLOURS.length] }));
}

export const sources = gather();
export const everyFix = sources.flatMap(({ fixes }) => fixes);

/** The least and the greatest. */
export const extentOf = (values: number[]): [number, number] => [
  values.reduce((a, b) => Math.min(a, b), Infinity),
  values.reduce((a, b) => Math.max(a, b), -Infinity),
];

/** At most so many, evenly. */
export function someOf<T>(list: T[], most: number): T[] {
  const stride = Math.ceil(list.length / most);
  return list.filter((_, k) => k % stride === 0);
}

export const view = {
  range: everyFix.length ? extentOf(everyFix.map(({ when }) => when)) : [0, 1],
  /** Those of the sources that are on, within the range, source by source. */
  fixes: everyFix,
};
