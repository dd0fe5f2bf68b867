// A 3 × 3 matrix in memory is its three columns, one v128 each.
import {
  add,
  cross,
  dot,
  mul,
  mulAdd,
  scale,
  setVector,
  splatX,
  splatY,
  splatZ,
  sumEach,
  vectorAt,
} from "./simd";

// @inline
export function combine(x: v128, y: v128, z: v128, weights: v128): v128 {
  return mulAdd(z, splatZ(weights), add(mul(x, splatX(weights)), mul(y, splatY(weights))));
}

export function transform(matrix: usize, vector: v128): v128 {
  return combine(vectorAt(matrix, 0), vectorAt(matrix, 1), vectorAt(matrix, 2), vector);
}

/** For a matrix followed by a translation. */
export function transformPoint(affine: usize, point: v128): v128 {
  return add(transform(affine, point), vectorAt(affine, 3));
}

export function determinant(matrix: usize): f32 {
  return dot(vectorAt(matrix, 0), cross(vectorAt(matrix, 1), vectorAt(matrix, 2)));
}

// @inline
export function cofactorColumn(matrix: usize, column: i32): v128 {
  return cross(vectorAt(matrix, (column + 1) % 3), vectorAt(matrix, (column + 2) % 3));
}

/** The cofactor matrix times `vector`: how a normal turns. */
export function transformNormal(matrix: usize, vector: v128): v128 {
  const x = vectorAt(matrix, 0);
  const y = vectorAt(matrix, 1);
  const z = vectorAt(matrix, 2);
  return combine(cross(y, z), cross(z, x), cross(x, y), vector);
}

/** matrix⁻¹ · vector, by Cramer's rule. */
export function solve(matrix: usize, vector: v128): v128 {
  const x = vectorAt(matrix, 0);
  const y = vectorAt(matrix, 1);
  const z = vectorAt(matrix, 2);
  const numerators = f32x4(dot(vector, cross(y, z)), dot(vector, cross(z, x)), dot(vector, cross(x, y)), 0);
  return scale(numerators, 1 / determinant(matrix));
}

export function unitVector(axis: i32): v128 {
  return f32x4(f32(axis == 0), f32(axis == 1), f32(axis == 2), 0);
}

/** Transposes four v128, `fromStride` bytes apart, into four that are `toStride` bytes apart. */
// @inline
export function transpose4(from: usize, fromStride: usize, to: usize, toStride: usize): void {
  const a = v128.load(from);
  const b = v128.load(from + fromStride);
  const c = v128.load(from + 2 * fromStride);
  const d = v128.load(from + 3 * fromStride);
  const abLow = v128.shuffle<f32>(a, b, 0, 4, 1, 5);
  const abHigh = v128.shuffle<f32>(a, b, 2, 6, 3, 7);
  const cdLow = v128.shuffle<f32>(c, d, 0, 4, 1, 5);
  const cdHigh = v128.shuffle<f32>(c, d, 2, 6, 3, 7);
  setVector(to, 0, v128.shuffle<f32>(abLow, cdLow, 0, 1, 4, 5));
  setVector(to + toStride, 0, v128.shuffle<f32>(abLow, cdLow, 2, 3, 6, 7));
  setVector(to + 2 * toStride, 0, v128.shuffle<f32>(abHigh, cdHigh, 0, 1, 4, 5));
  setVector(to + 3 * toStride, 0, v128.shuffle<f32>(abHigh, cdHigh, 2, 3, 6, 7));
}

/** matrixᵀ · vector, for columns whose last lanes are zero. */
export function transformTransposed(matrix: usize, vector: v128): v128 {
  return sumEach(
    mul(vectorAt(matrix, 0), vector),
    mul(vectorAt(matrix, 1), vector),
    mul(vectorAt(matrix, 2), vector),
  );
}

/** Three rows of `vectors` v128 each, one after another, times an array of that length. */
export function applyRows(rows: usize, values: usize, vectors: i32): v128 {
  const row = usize(vectors) << 4;
  let x = f32x4.splat(0), y = x, z = x; // prettier-ignore
  for (let at: usize = 0; at < row; at += 16) {
    const value = v128.load(values + at);
    x = mulAdd(v128.load(rows + at), value, x);
    y = mulAdd(v128.load(rows + row + at), value, y);
    z = mulAdd(v128.load(rows + 2 * row + at), value, z);
  }
  return sumEach(x, y, z);
}

/** Element `index` of the sum of three such rows, weighted by the lanes of `weights`. */
// @inline
export function mixRows(rows: usize, vectors: i32, index: i32, weights: v128): v128 {
  return combine(
    vectorAt(rows, index),
    vectorAt(rows, vectors + index),
    vectorAt(rows, 2 * vectors + index),
    weights,
  );
}

/**
 * Puts four column-major matrices that lie `stride` bytes apart side by side: entry (i, j) becomes v128 number 3 j + i,
 * with a matrix in each lane. `out` needs room for ten, because each transposition moves four.
 */
// @inline
export function gatherMatrices(matrices: usize, stride: usize, out: usize): void {
  for (let j = 0; j < 3; j++) transpose4(matrices + j * 16, stride, out + j * 48, 16);
}
