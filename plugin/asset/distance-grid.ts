import { normalize, vec3, type Vec3 } from "../math/vec3.js";
import type { DistanceGrid } from "./types.js";

/** Trilinear value of one of the grid's fields. A point beyond the grid takes the value at its edge. */
export function interpolate(grid: DistanceGrid, field: Float32Array, point: Vec3): number {
  const { origin, spacing, size } = grid;
  const at = vec3((i) => Math.min(Math.max((point[i] - origin[i]) / spacing, 0), size[i] - 1.001));
  const cell = vec3((i) => Math.floor(at[i]));
  const [u, v, w] = vec3((i) => at[i] - cell[i]);
  const alongX = (j: number, k: number): number => {
    const node = cell[0] + size[0] * (cell[1] + j + size[1] * (cell[2] + k));
    return field[node] * (1 - u) + field[node + 1] * u;
  };
  const alongY = (k: number): number => alongX(0, k) * (1 - v) + alongX(1, k) * v;
  return alongY(0) * (1 - w) + alongY(1) * w;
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
