import { NEIGHBOURS } from "../../../math/lattice.js";
import { range } from "../../../math/random.js";
import { boundsOf, dot, normalize, pointAt, scale, sizeOf, subtract, type Vec3 } from "../../../math/vec3.js";
import { triangleAt } from "../triangle.js";
import type { TriangleMesh } from "../types.js";
import { reachPoint } from "./reach-point.js";

/** How far short of the shape the vertices may fall in any direction, as a share of its size. */
const TOLERANCE = 0.0075;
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

/**
 * Makes a closed mesh rest on a floor at the same height as the points of `shape`, whichever way up.
 * It moves vertices, and adds a few where none can be spared.
 */
export function matchExtremes(mesh: TriangleMesh, shape: Float32Array): TriangleMesh {
  const points = range(mesh.positions.length / 3).map((vertex) => pointAt(mesh.positions, vertex));
  let faces: number[][] = range(mesh.triangles.length / 3).map((i) => triangleAt(mesh.triangles, i));
  const tips = DIRECTIONS.map((direction) => pointAt(shape, farthestAlong(shape, direction)));
  const heights = DIRECTIONS.map((direction, i) => dot(direction, tips[i]));
  DIRECTIONS.forEach((direction, i) => {
    for (let vertex = 0; vertex < points.length; vertex++) {
      const excess = dot(direction, points[vertex]) - heights[i];
      if (excess > 0) points[vertex] = subtract(points[vertex], scale(direction, excess));
    }
  });

  const tolerance = TOLERANCE * sizeOf(boundsOf(shape));
  const onTips = new Set<Vec3>();
  let positions = Float32Array.from(points.flat());
  const farthest = DIRECTIONS.map((direction) => farthestAlong(positions, direction));
  for (;;) {
    const shortfalls = DIRECTIONS.map((direction, i) => heights[i] - dot(direction, points[farthest[i]]));
    const worst = Math.max(...shortfalls);
    const tip = tips[shortfalls.indexOf(worst)];
    if (worst <= tolerance || onTips.has(tip))
      return { positions, triangles: Uint32Array.from(faces.flat()) };
    faces = reachPoint(points, faces, tip, onTips);
    onTips.add(tip);
    positions = Float32Array.from(points.flat());
    const moved = points.indexOf(tip);
    DIRECTIONS.forEach((direction, i) => {
      if (farthest[i] === moved || dot(direction, tip) > dot(direction, points[farthest[i]]))
        farthest[i] = farthestAlong(positions, direction);
    });
  }
}
