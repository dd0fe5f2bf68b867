// Rotations as unit quaternions (x, y, z, w).
import { add, cross, dot, laneW, length, mul, scale, sumLanes, withW } from "./simd";

// @inline
export function rotate(rotation: v128, vector: v128): v128 {
  const axis = withW(rotation, 0);
  const twice = scale(cross(axis, vector), 2);
  return add(add(vector, scale(twice, laneW(rotation))), cross(axis, twice));
}

// @inline
export function rotateBack(rotation: v128, vector: v128): v128 {
  return rotate(withW(rotation, -laneW(rotation)), vector);
}

/** `rotation`, followed by a turn about the rotation vector `turn`. */
export function turned(rotation: v128, turn: v128): v128 {
  const angle = length(turn);
  const axis = scale(turn, angle > 1e-6 ? Mathf.sin(angle / 2) / angle : 0.5);
  const cosine = Mathf.cos(angle / 2);
  const vector = add(add(scale(rotation, cosine), scale(axis, laneW(rotation))), cross(axis, rotation));
  const product = withW(vector, cosine * laneW(rotation) - dot(axis, rotation));
  return scale(product, 1 / Mathf.sqrt(sumLanes(mul(product, product))));
}
