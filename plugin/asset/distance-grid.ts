import { normalize, vec3, type Vec3 } from "../math/vec3.js";
import type { DistanceGrid } from "./types.js";

/** Trilinear value of one of the grid's fields. A point beyond the grid takes the value at its edge. */
export function interpolate(grid: DistanceGrid, field: Float32Array, point: Vec3): number {
  const { origin, spacing, size } = grid;
  const along = (i: number): number =>
    Math.min(Math.max((point[i] - origin[i]) / spacing, 0), size[i] - 1.001);
  const x = along(0), y = along(1), z = along(2); // prettier-ignore
  const u = x - Math.floor(x), v = y - Math.floor(y), w = z - Math.floor(z); // prettier-ignore
  const first = Math.floor(x) + size[0] * (Math.floor(y) + size[1] * Math.floor(z));
  const alongX = (node: number): number => field[node] * (1 - u) + field[node + 1] * u;
  const alongY = (node: number): number => alongX(node) * (1 - v) + alongX(node + size[0]) * v;
  return alongY(first) * (1 - w) + alongY(first + size[0] * size[1]) * w;
}

export const signedDistance = (grid: DistanceGrid, point: Vec3): number =>
  interpolate(grid, grid.distances, point);

/** The direction in which the signed distance grows. */
export function outwardNormal(grid: DistanceGrid, point: Vec3): Vec3 {
  const shifted = (axis: number, sign: number): number =>
    signedDistance(
      grid,
      vec3((i) => point[i] + (i === axis ? sign * grid.spacing : 0)),
    );
  return normalize(vec3((axis) => shifted(axis, 1) - shifted(axis, -1)));
}
