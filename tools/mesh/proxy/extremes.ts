import { range } from "../../../plugin/math/random.js";
import {
  add,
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
import { nextCorner } from "../triangle.js";
import type { TriangleMesh } from "../types.js";

/** How far short of the shape the vertices may fall in any direction, as a share of its size. */
const TOLERANCE = 0.006;
const SPIRAL_POINTS = 2000;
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

const nearestTo = (points: Vec3[], target: Vec3): number => {
  const gaps = points.map((point) => distance(point, target));
  return gaps.reduce((best, gap, i) => (gap < gaps[best] ? i : best), 0);
};

/** Adds a vertex at `tip` by splitting the edge whose middle is nearest. */
function insertVertex(points: Vec3[], triangles: number[], tip: Vec3): void {
  const middles = triangles.map((from, edge) =>
    scale(add(points[from], points[triangles[nextCorner(edge)]]), 0.5),
  );
  const edge = nearestTo(middles, tip);
  const opposite = triangles.findIndex(
    (from, other) => from === triangles[nextCorner(edge)] && triangles[nextCorner(other)] === triangles[edge],
  );
  for (const side of [edge, opposite]) {
    const end = nextCorner(side);
    triangles.push(points.length, triangles[end], triangles[nextCorner(end)]);
    triangles[end] = points.length;
  }
  points.push(tip);
}

/**
 * Makes a closed mesh rest on a floor at the same height as the points of `shape`, whichever way up.
 * It moves vertices, and adds a few where two tips would share one.
 */
export function matchExtremes(mesh: TriangleMesh, shape: Float32Array): TriangleMesh {
  const points = range(mesh.positions.length / 3).map((vertex) => pointAt(mesh.positions, vertex));
  const triangles = Array.from(mesh.triangles);
  const tips = DIRECTIONS.map((direction) => pointAt(shape, farthestAlong(shape, direction)));
  const heights = DIRECTIONS.map((direction, i) => dot(direction, tips[i]));
  DIRECTIONS.forEach((direction, i) => {
    points.forEach((point, vertex) => {
      const excess = dot(direction, point) - heights[i];
      if (excess > 0) points[vertex] = subtract(point, scale(direction, excess));
    });
  });

  const tolerance = TOLERANCE * sizeOf(boundsOf(shape));
  const onTips = new Set<Vec3>();
  for (;;) {
    const positions = Float32Array.from(points.flat());
    const shortfalls = DIRECTIONS.map(
      (direction, i) => heights[i] - dot(direction, points[farthestAlong(positions, direction)]),
    );
    const worst = Math.max(...shortfalls);
    const tip = tips[shortfalls.indexOf(worst)];
    if (worst <= tolerance || onTips.has(tip)) return { positions, triangles: Uint32Array.from(triangles) };
    const nearest = nearestTo(points, tip);
    if (onTips.has(points[nearest])) insertVertex(points, triangles, tip);
    else points[nearest] = tip;
    onTips.add(tip);
  }
}
