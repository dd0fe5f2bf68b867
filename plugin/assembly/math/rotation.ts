// Rotations as unit quaternions (x, y, z, w).
import { add, cross, dot, laneW, mul, scale, sumLanes, withW } from "./simd";

export function rotate(rotation: v128, vector: v128): v128 {
  const axis = withW(rotation, 0);
  const twice = scale(cross(axis, vector), 2);
  return add(add(vector, scale(twice, laneW(rotation))), cross(axis, twice));
}

export function rotateBack(rotation: v128, vector: v128): v128 {
  return rotate(withW(rotation, -laneW(rotation)), vector);
}

/** `rotation`, followed by a turn about the rotation vector `turn`. */
export function turned(rotation: v128, turn: v128): v128 {
  // The series of cos and sinc for an eighth of the angle, doubled twice. It is good up to eight radians.
  const x: f32 = Mathf.min(dot(turn, turn) / 64, 1);
  let cosine: f32 = 1 - (x / 2) * (1 - (x / 12) * (1 - x / 30));
  let sinc: f32 = 1 - (x / 6) * (1 - (x / 20) * (1 - x / 42));
  for (let doubling = 0; doubling < 2; doubling++) {
    sinc *= cosine;
    cosine = 2 * cosine * cosine - 1;
  }
  const axis = scale(turn, sinc / 2);
  const vector = add(add(scale(rotation, cosine), scale(axis, laneW(rotation))), cross(axis, rotation));
  const product = withW(vector, cosine * laneW(rotation) - dot(axis, rotation));
  return scale(product, 1 / Mathf.sqrt(sumLanes(mul(product, product))));
}
