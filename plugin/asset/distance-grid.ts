import { normalize, vec3, type Vec3 } from "../math/vec3.js";
import type { DistanceGrid } from "./types.js";

const coordinate = ({ origin, spacing, size }: DistanceGrid, point: Vec3, axis: number): number =>
  Math.min(Math.max((point[axis] - origin[axis]) / spacing, 0), size[axis] - 1.001);

/** Trilinear value of one of the grid's fields. A point beyond the grid takes the value at its edge. */
export function interpolate(grid: DistanceGrid, field: Float32Array, point: Vec3): number {
  const x = coordinate(grid, point, 0), y = coordinate(grid, point, 1), z = coordinate(grid, point, 2); // prettier-ignore
  const u = x - Math.floor(x), v = y - Math.floor(y), w = z - Math.floor(z); // prettier-ignore
  const row = grid.size[0], layer = row * grid.size[1]; // prettier-ignore
  let value = 0;
  for (let side = 0; side < 2; side++) {
    const at = Math.floor(x) + row * Math.floor(y) + layer * (Math.floor(z) + side);
    const near = field[at] * (1 - u) + field[at + 1] * u;
    const far = field[at + row] * (1 - u) + field[at + row + 1] * u;
    value += (near * (1 - v) + far * v) * (side ? w : 1 - w);
  }
  return value;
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
