import { centroid, selectPoints } from "./points.js";
import { boundsOf, distance, pointAt, subtract } from "./vec3.js";

/** Splits points into `count` compact groups of equal size, by cutting across the longest side again and again. */
export function stratify(points: Float32Array, indices: number[], count: number): number[][] {
  if (count >= indices.length) return indices.map((index) => [index]);
  if (count <= 1) return [indices];
  const bounds = boundsOf(selectPoints(points, indices));
  const sides = subtract(bounds.max, bounds.min);
  const axis = sides.indexOf(Math.max(...sides));
  const sorted = indices.toSorted((a, b) => points[3 * a + axis] - points[3 * b + axis]);
  const lower = count >> 1;
  const cut = Math.round((sorted.length * lower) / count);
  return [
    ...stratify(points, sorted.slice(0, cut), lower),
    ...stratify(points, sorted.slice(cut), count - lower),
  ];
}

/** The point nearest to the middle of each of `count` strata. */
export function spreadPoints(points: Float32Array, indices: number[], count: number): number[] {
  return stratify(points, indices, count).map((stratum) => {
    const middle = centroid(points, stratum);
    const gap = (index: number): number => distance(pointAt(points, index), middle);
    return stratum.reduce((best, index) => (gap(index) < gap(best) ? index : best));
  });
}
