// Points four at a time. A block is three v128: the x, the y and the z of its four points.
import { add, floatAt, mul, mulAdd, setVector, splat, splatX, splatY, splatZ, vectorAt } from "./simd";

export const BLOCK_BYTES = 48;

// @inline
export function blockAt(blocks: usize, index: i32): usize {
  return blocks + index * BLOCK_BYTES;
}

// @inline
export function pointOf(blocks: usize, point: i32): v128 {
  const at = blockAt(blocks, point >> 2) + 4 * (point & 3);
  return f32x4(floatAt(at, 0), floatAt(at, 4), floatAt(at, 8), 0);
}

/** The address of the first float of one item, where a block of four items is four v128. */
// @inline
export function laneAt(blocks: usize, item: i32): usize {
  return blocks + 64 * (item >> 2) + 4 * (item & 3);
}

/** The dot product of each of four points with one vector. */
// @inline
function dotEach(x: v128, y: v128, z: v128, vector: v128): v128 {
  return mulAdd(z, splatZ(vector), add(mul(x, splatX(vector)), mul(y, splatY(vector))));
}

// @inline
export function dotBlock(block: usize, vector: v128): v128 {
  return dotEach(vectorAt(block, 0), vectorAt(block, 1), vectorAt(block, 2), vector);
}

/** Writes four points as a v128 each. */
// @inline
export function unpack(x: v128, y: v128, z: v128, out: usize): void {
  const zero = splat(0);
  const xyLow = v128.shuffle<f32>(x, y, 0, 4, 1, 5), xyHigh = v128.shuffle<f32>(x, y, 2, 6, 3, 7); // prettier-ignore
  const zLow = v128.shuffle<f32>(z, zero, 0, 4, 1, 5), zHigh = v128.shuffle<f32>(z, zero, 2, 6, 3, 7); // prettier-ignore
  setVector(out, 0, v128.shuffle<f32>(xyLow, zLow, 0, 1, 4, 5));
  setVector(out, 1, v128.shuffle<f32>(xyLow, zLow, 2, 3, 6, 7));
  setVector(out, 2, v128.shuffle<f32>(xyHigh, zHigh, 0, 1, 4, 5));
  setVector(out, 3, v128.shuffle<f32>(xyHigh, zHigh, 2, 3, 6, 7));
}

// @inline
function overlapsAlong(from: v128, path: v128, low: v128, high: v128): v128 {
  const to = add(from, path);
  return v128.and(f32x4.le(f32x4.pmin(from, to), high), f32x4.ge(f32x4.pmax(from, to), low));
}

/** A bit for each of a block's points whose path may enter a box. */
// @inline
export function entersBox(starts: usize, paths: usize, low: v128, high: v128): i32 {
  const x = overlapsAlong(vectorAt(starts, 0), vectorAt(paths, 0), splatX(low), splatX(high));
  const y = overlapsAlong(vectorAt(starts, 1), vectorAt(paths, 1), splatY(low), splatY(high));
  const z = overlapsAlong(vectorAt(starts, 2), vectorAt(paths, 2), splatZ(low), splatZ(high));
  return i32x4.bitmask(v128.and(v128.and(x, y), z));
}
