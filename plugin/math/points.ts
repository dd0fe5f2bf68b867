import { pointAt, type Vec3 } from "./vec3.js";

/** xyz-packed points as the kernels take them: four floats each, the last being `w`. */
export function padPoints(points: ArrayLike<number>, w = 0): Float32Array {
  const padded = new Float32Array((points.length / 3) * 4).fill(w);
  for (let i = 0; i < points.length; i++) padded[i + Math.floor(i / 3)] = points[i];
  return padded;
}

export function selectPoints(points: ArrayLike<number>, indices: ArrayLike<number>): Float32Array {
  const selected = new Float32Array(3 * indices.length);
  for (let i = 0; i < indices.length; i++)
    for (let axis = 0; axis < 3; axis++) selected[3 * i + axis] = points[3 * indices[i] + axis];
  return selected;
}

export function centroid(points: ArrayLike<number>, indices: readonly number[]): Vec3 {
  const sum: Vec3 = [0, 0, 0];
  for (const index of indices)
    pointAt(points, index).forEach((value, axis) => (sum[axis] += value / indices.length));
  return sum;
}
