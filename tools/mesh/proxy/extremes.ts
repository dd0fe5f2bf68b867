import { range } from "../../../plugin/math/random.js";
import {
  boundsOf,
  distance,
  dot,
  normalize,
  pointAt,
  scale,
  sizeOf,
  subtract,
  type Vec3,
} from "../../../plugin/math/vec3.js";
import { NEIGHBOURS } from "../lattice.js";

/** How far short of the shape the vertices may fall in any direction, as a share of its size. */
const TOLERANCE = 0.004;
const SPIRAL_POINTS = 400;
const GOLDEN_ANGLE = Math.PI * (3 - Math.sqrt(5));

/** An even spread, and the directions of a box's faces, edges and corners. */
const DIRECTIONS: Vec3[] = [
  ...range(SPIRAL_POINTS).map((i): Vec3 => {
    const y = 1 - (2 * i + 1) / SPIRAL_POINTS;
    const radius = Math.sqrt(1 - y * y);
    return [radius * Math.cos(GOLDEN_ANGLE * i), y, radius * Math.sin(GOLDEN_ANGLE * i)];
  }),
  ...NEIGHBOURS.map(normalize),
];

function farthestAlong(points: Float32Array, [x, y, z]: Vec3): number {
  let farthest = 0;
  let highest = -Infinity;
  for (let i = 0; i < points.length; i += 3) {
    const height = x * points[i] + y * points[i + 1] + z * points[i + 2];
    if (height <= highest) continue;
    highest = height;
    farthest = i / 3;
  }
  return farthest;
}

/** Moves vertices in place, so that on a floor, whichever way up, they rest at the same height as `shape`. */
export function matchExtremes(positions: Float32Array, shape: Float32Array): void {
  const vertices = range(positions.length / 3);
  const extremes = DIRECTIONS.map((direction) => ({
    direction,
    tip: pointAt(shape, farthestAlong(shape, direction)),
  }));
  for (const { direction, tip } of extremes) {
    for (const vertex of vertices) {
      const point = pointAt(positions, vertex);
      const excess = dot(direction, point) - dot(direction, tip);
      if (excess > 0) positions.set(subtract(point, scale(direction, excess)), 3 * vertex);
    }
  }

  const tolerance = TOLERANCE * sizeOf(boundsOf(shape));
  const movable = new Set(vertices);
  while (movable.size > 0) {
    const shortfalls = extremes.map(
      ({ direction, tip }) =>
        dot(direction, tip) - dot(direction, pointAt(positions, farthestAlong(positions, direction))),
    );
    const worst = Math.max(...shortfalls);
    if (worst <= tolerance) return;
    const { tip } = extremes[shortfalls.indexOf(worst)];
    const gap = (vertex: number): number => distance(pointAt(positions, vertex), tip);
    const nearest = vertices.reduce((a, b) => (gap(b) < gap(a) ? b : a));
    // A vertex already on another tip stays, and this tip is given up: the mesh is too coarse for both.
    if (movable.delete(nearest)) positions.set(tip, 3 * nearest);
    else extremes.splice(shortfalls.indexOf(worst), 1);
  }
}
