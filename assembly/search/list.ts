// A list of points for each lane. An entry that a lane does not have costs infinitely much there.
import { ALWAYS, any, both, HUGE, keep, Lane, least, Mask, not, pick } from "../lane/index";
import { NO_COST } from "../model/limits";
import { assign, reach, Solution, Work } from "../model/work";

@unmanaged
export class List {
  end: Solution;

  @inline get first(): Solution {
    return changetype<Solution>(changetype<usize>(this) + sizeof<Lane>());
  }
}

export function clear(list: List): void {
  list.end = list.first;
}

export function append(list: List, point: Solution, where: Mask): void {
  const entry = list.end;
  assign(entry, point, ALWAYS);
  entry.cost = pick(where, point.cost, HUGE);
  list.end = entry.next;
}

/** The cost, with ties going to the point nearest the sensors. */
function standing(w: Work, point: Solution): Lane {
  return point.cost + keep(point.cost < HUGE, (NO_COST * point.nearest) / reach(w, point.nearest));
}

/** Copies the cheapest entry `into` a solution, and strikes it out if it is `taken`. Returns where it is under `limit`. */
export function findCheapest(w: Work, list: List, into: Solution, limit: Lane, taken: bool): Mask {
  let lowest = HUGE;
  for (let entry = list.first; entry != list.end; entry = entry.next) lowest = least(lowest, standing(w, entry));
  const found = lowest < limit;
  let wanted = found;
  into.cost = HUGE;
  for (let entry = list.first; any(wanted); entry = entry.next) {
    const here = both(wanted, standing(w, entry) == lowest);
    if (!any(here)) continue;
    assign(into, entry, here);
    if (taken) entry.cost = pick(here, HUGE, entry.cost);
    wanted = both(wanted, not(here));
  }
  return found;
}
