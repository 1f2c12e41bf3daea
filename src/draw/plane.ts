// The flat sheet that a map is drawn on: metres to the right (east) and up the page (north).
import { DEGREE, LocalAxes, radiiAt } from "../core/geodesy.js";
import type { Vector } from "../core/types.js";

export type Point = [x: number, y: number];

export interface Plane {
  /** Where a position of the site's frame lies on the sheet. */
  project(position: Vector): Point;
  /** The first two coordinates, in the site's frame, of a point of the sheet. */
  locate(x: number, y: number): Point;
}

export const LOCAL_PLANE: Plane = { project: ([x, y]) => [x, y], locate: (x, y) => [x, y] };

function upAt([latitude, longitude]: Vector): number[] {
  const cos = Math.cos(latitude * DEGREE);
  return [cos * Math.cos(longitude * DEGREE), cos * Math.sin(longitude * DEGREE), Math.sin(latitude * DEGREE)];
}

function placeUnder([x, y, z]: Vector): Point {
  return [Math.atan2(z, Math.hypot(x, y)) / DEGREE, Math.atan2(y, x) / DEGREE];
}

/** The middle of some latitudes and longitudes. Averaging directions holds across the antimeridian and the poles. */
export function middleOf(places: readonly Vector[]): Point {
  return placeUnder(places.map(upAt).reduce((sum, up) => sum.map((x, k) => x + up[k])));
}

/**
 * An azimuthal equidistant projection about a latitude and longitude. Its axes are scaled by the ellipsoid's two radii
 * of curvature there, so that it is true to scale at the centre, and within 0.5% for 1,000 km around.
 */
export function earthPlane(centre: Vector): Plane {
  const axes = new LocalAxes().at(centre);
  const [eastRadius, northRadius] = radiiAt(centre[0]);
  return {
    project(position) {
      const [east, north, up] = axes.toLocal(upAt(position));
      const sin = Math.hypot(east, north);
      const stretch = sin > 0 ? Math.atan2(sin, up) / sin : 1;
      return [east * stretch * eastRadius, north * stretch * northRadius];
    },
    locate(x, y) {
      const [east, north] = [x / eastRadius, y / northRadius];
      const angle = Math.hypot(east, north);
      const shrink = angle > 0 ? Math.sin(angle) / angle : 1;
      return placeUnder(axes.fromLocal([east * shrink, north * shrink, Math.cos(angle)]));
    },
  };
}
