/** Dense linear algebra on row-major arrays. */
import { Arena, roundUp } from "../../wasm/memory.js";
import { builderKernels } from "../kernels.js";
import { factorize, substituteBack, substituteForward } from "./cholesky.js";
import { readRows } from "./rows.js";

/** Some of a matrix's columns. */
export function selectColumns(matrix: Float32Array, width: number, columns: number[]): Float32Array {
  const rows = matrix.length / width;
  const result = new Float32Array(rows * columns.length);
  for (let i = 0, at = 0; i < rows; i++)
    for (let j = 0; j < columns.length; j++) result[at++] = matrix[i * width + columns[j]];
  return result;
}

/** The matrix with these columns. */
export function fromColumns(columns: Float32Array[]): Float32Array {
  const rows = new Float32Array(columns.length * columns[0].length);
  columns.forEach((column, i) => rows.set(column, i * column.length));
  return transpose(rows, columns.length);
}

/** Two matrices side by side. */
export function joinColumns(left: Float32Array, right: Float32Array, rows: number): Float32Array {
  const [first, second] = [left.length / rows, right.length / rows];
  const result = new Float32Array(left.length + right.length);
  for (let i = 0; i < rows; i++) {
    result.set(left.subarray(i * first, (i + 1) * first), i * (first + second));
    result.set(right.subarray(i * second, (i + 1) * second), i * (first + second) + first);
  }
  return result;
}

/** a += factor · b */
export function addScaled(a: Float32Array, b: Float32Array, factor = 1): Float32Array {
  for (let i = 0; i < a.length; i++) a[i] += factor * b[i];
  return a;
}

export function transpose(matrix: ArrayLike<number>, rows: number): Float32Array {
  const columns = matrix.length / rows;
  const result = new Float32Array(matrix.length);
  for (let i = 0; i < rows; i++)
    for (let j = 0; j < columns; j++) result[j * rows + i] = matrix[i * columns + j];
  return result;
}

/** Makes the rows orthonormal in place, by modified Gram-Schmidt. A row that depends on earlier ones becomes zero. */
export function orthonormalizeRows(matrix: Float32Array, rows: number): void {
  const length = matrix.length / rows;
  const row = (i: number): Float32Array => matrix.subarray(i * length, (i + 1) * length);
  for (let i = 0; i < rows; i++) {
    const own = row(i);
    const before = dotArrays(own, own);
    for (let j = 0; j < i; j++) {
      const earlier = row(j);
      const overlap = dotArrays(own, earlier);
      for (let k = 0; k < length; k++) own[k] -= overlap * earlier[k];
    }
    const left = dotArrays(own, own);
    const factor = left > 1e-11 * before ? 1 / Math.sqrt(left) : 0;
    for (let k = 0; k < length; k++) own[k] *= factor;
  }
}

export function dotArrays(a: Float32Array, b: Float32Array): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

/** The side of the blocks that go through the kernel: they stay in cache, and kernel memory stays small. */
const BLOCK = 256;

/** A · B in single precision with SIMD, or Aᵀ · B. B has `inner` rows. */
export function multiply(a: Float32Array, b: Float32Array, inner: number, transposeA = false): Float32Array {
  const kernels = builderKernels();
  const arena = new Arena(kernels);
  const rows = a.length / inner;
  const columns = b.length / inner;
  const width = roundUp(columns, 8);
  const [left, right, product] = [BLOCK * BLOCK, BLOCK * width, (rows + 3) * width].map((size) =>
    arena.allocate(size),
  );
  const copyBlock = (
    from: Float32Array,
    stride: number,
    start: number,
    lines: number,
    length: number,
    to: number,
    toStride: number,
  ): void => {
    for (let line = 0; line < lines; line++) {
      kernels.write(
        to + 4 * line * toStride,
        from.subarray(start + line * stride, start + line * stride + length),
      );
    }
  };
  for (let k = 0; k < inner; k += BLOCK) {
    const depth = Math.min(BLOCK, inner - k);
    copyBlock(b, columns, k * columns, depth, columns, right, width);
    for (let i = 0; i < rows; i += BLOCK) {
      const height = Math.min(BLOCK, rows - i);
      if (transposeA) copyBlock(a, rows, k * rows + i, depth, height, left, BLOCK);
      else copyBlock(a, inner, i * inner + k, height, depth, left, BLOCK);
      const [rowStride, innerStride] = transposeA ? [1, BLOCK] : [BLOCK, 1];
      kernels.call.multiply(
        left,
        rowStride,
        innerStride,
        right,
        product + 4 * i * width,
        roundUp(height, 4),
        depth,
        width,
        true,
      );
    }
  }
  const result = readRows(kernels, product, width, rows, columns);
  arena.dispose();
  return result;
}

/**
 * Fits each row of `rows` by the `size` columns of `columns`. Returns the coefficients, a row each; the columns'
 * products with each other; and the sum of squares of the fitted rows.
 */
export function fitRows(
  rows: Float32Array,
  columns: Float32Array,
  size: number,
): { coordinates: Float32Array; products: Float32Array; explained: number } {
  const length = columns.length / size;
  const products = multiply(columns, columns, length, true);
  const ridged = products.map((value, i) => (i % (size + 1) === 0 ? value * (1 + 1e-5) : value));
  const factor = factorize(ridged, size);
  const overlaps = multiply(rows, columns, length);
  const coordinates = new Float32Array(overlaps.length);
  for (let at = 0; at < overlaps.length; at += size) {
    const row = Float64Array.from(overlaps.subarray(at, at + size));
    coordinates.set(substituteBack(factor, substituteForward(factor, row)), at);
  }
  return { coordinates, products, explained: dotArrays(coordinates, overlaps) };
}
