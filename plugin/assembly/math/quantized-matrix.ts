// A matrix in 16 bits, which halves the memory that a product streams through and doubles the products per
// instruction. Each row and each column has its own scale, so a product is good to about 1e-4 of its usual size.
import { allocate, Arena, create } from "../arena";
import {
  add,
  floatAt,
  mul,
  mulAdd,
  roundUp,
  scale,
  setFloat,
  setVector,
  splat,
  sumLanes,
  vectorAt,
} from "./simd";

/** The lengths to which a row and an input are scaled. Their product fits an i32, so no sum can overflow. */
const ROW_LENGTH: f32 = 64000;
const INPUT_LENGTH: f32 = 32000;

@unmanaged
export class QuantizedMatrix {
  /** Rounded up to multiples of 16 and 8. Outputs and inputs must have room for that many floats. */
  rows: i32;
  columns: i32;
  /** i16 [16 rows][2 columns][row][column] */
  entries: usize;
  rowScales: usize;
  columnScales: usize;
  input: usize;
}

/** Entry (i, j) of the matrix is float number i · rowStride + j · columnStride of `values`. */
export function quantizeMatrix(
  arena: Arena,
  values: usize,
  rows: i32,
  columns: i32,
  rowStride: i32,
  columnStride: i32,
): QuantizedMatrix {
  const matrix = create<QuantizedMatrix>(arena);
  matrix.rows = roundUp(rows, 16);
  matrix.columns = roundUp(columns, 8);
  matrix.entries = allocate(arena, matrix.rows * matrix.columns * 2);
  matrix.rowScales = allocate(arena, matrix.rows * 4);
  matrix.columnScales = allocate(arena, matrix.columns * 4);
  matrix.input = allocate(arena, matrix.columns * 2);
  for (let j = 0; j < columns; j++) {
    let squares: f32 = 1e-20;
    for (let i = 0; i < rows; i++) {
      const value = floatAt(values, i * rowStride + j * columnStride);
      squares += value * value;
    }
    setFloat(matrix.columnScales, j, Mathf.sqrt(squares));
  }
  for (let i = 0; i < rows; i++) {
    let squares: f32 = 1e-20;
    let largest: f32 = 0;
    for (let j = 0; j < columns; j++) {
      const value = floatAt(values, i * rowStride + j * columnStride) / floatAt(matrix.columnScales, j);
      squares += value * value;
      largest = Mathf.max(largest, Mathf.abs(value));
    }
    const unit = Mathf.max(Mathf.sqrt(squares) / ROW_LENGTH, largest / 32767);
    setFloat(matrix.rowScales, i, unit);
    for (let j = 0; j < columns; j++) {
      const value = floatAt(values, i * rowStride + j * columnStride) / floatAt(matrix.columnScales, j);
      const at = (i & ~15) * matrix.columns + (j & ~1) * 16 + (i & 15) * 2 + (j & 1);
      store<i16>(matrix.entries + 2 * at, i16(nearest(value / unit)));
    }
  }
  return matrix;
}

/** Fills the matrix's input, and returns the value of one unit in it. */
// @inline
function quantize(matrix: QuantizedMatrix, input: usize): f32 {
  const scales = matrix.columnScales;
  const vectors = matrix.columns >> 2;
  let even = splat(0), odd = even; // prettier-ignore
  for (let j = 0; j < vectors; j += 2) {
    const first = mul(vectorAt(input, j), vectorAt(scales, j));
    const second = mul(vectorAt(input, j + 1), vectorAt(scales, j + 1));
    even = mulAdd(first, first, even);
    odd = mulAdd(second, second, odd);
  }
  const unit = Mathf.sqrt(sumLanes(add(even, odd)) + 1e-30) / INPUT_LENGTH;
  // Adding 1.5 · 2²³ rounds a float and leaves the integer in its low bits.
  const shift = splat(12582912);
  const factor = splat(1 / unit);
  const out = matrix.input;
  for (let j = 0; j < vectors; j += 2) {
    const first = mulAdd(mul(vectorAt(input, j), vectorAt(scales, j)), factor, shift);
    const second = mulAdd(mul(vectorAt(input, j + 1), vectorAt(scales, j + 1)), factor, shift);
    setVector(out, j >> 1, i16x8.narrow_i32x4_s(i32x4.sub(first, shift), i32x4.sub(second, shift)));
  }
  return unit;
}

/** The share of four rows in four columns. */
// @inline
function addProducts(sum: v128, first: v128, second: v128, firstPair: v128, secondPair: v128): v128 {
  return i32x4.add(
    sum,
    i32x4.add(i32x4.dot_i16x8_s(first, firstPair), i32x4.dot_i16x8_s(second, secondPair)),
  );
}

/** out = base + matrix · input */
export function multiplyQuantized(matrix: QuantizedMatrix, input: usize, base: usize, out: usize): void {
  const unit = quantize(matrix, input);
  const start = matrix.input;
  const end = start + 2 * matrix.columns;
  const scales = matrix.rowScales;
  let entry = matrix.entries;
  for (let row = 0, last = matrix.rows >> 2; row < last; row += 4) {
    let a = i32x4.splat(0), b = a, c = a, d = a; // prettier-ignore
    for (let at = start; at < end; at += 8, entry += 128) {
      const first = v128.load32_splat(at), second = v128.load32_splat(at, 4); // prettier-ignore
      a = addProducts(a, v128.load(entry, 0), v128.load(entry, 64), first, second);
      b = addProducts(b, v128.load(entry, 16), v128.load(entry, 80), first, second);
      c = addProducts(c, v128.load(entry, 32), v128.load(entry, 96), first, second);
      d = addProducts(d, v128.load(entry, 48), v128.load(entry, 112), first, second);
    }
    finishRows(a, row, unit, scales, base, out);
    finishRows(b, row + 1, unit, scales, base, out);
    finishRows(c, row + 2, unit, scales, base, out);
    finishRows(d, row + 3, unit, scales, base, out);
  }
}

// @inline
function finishRows(sums: v128, index: i32, unit: f32, scales: usize, base: usize, out: usize): void {
  const product = mul(f32x4.convert_i32x4_s(sums), scale(vectorAt(scales, index), unit));
  setVector(out, index, add(vectorAt(base, index), product));
}
