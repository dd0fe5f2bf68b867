// Vectors are the columns of a row-major matrix, and are known by their inner products.
import { eliminate, invertFactor, type LowerTriangle } from "./cholesky.js";
import { multiply, selectColumns } from "./dense.js";
import { symmetricEigen } from "./eigen.js";

/** A vector is dropped if the earlier ones leave less than this share of its square, which single precision cannot show. */
const INDEPENDENT = 3e-6;

/**
 * Orthonormal vectors with the same span, without those that depend on earlier ones: Cholesky QR. It is done twice,
 * because the first round loses digits.
 */
export function orthonormalize(
  vectors: Float32Array,
  count: number,
  productsOf: (vectors: Float32Array, count: number) => Float32Array,
): Float32Array {
  for (let round = 0; round < 2 && count > 0; round++) {
    const products = productsOf(vectors, count);
    const kept: number[] = [];
    const factor: LowerTriangle = [];
    for (let k = 0; k < count; k++) {
      const row = Float64Array.from([...kept, k], (other) => products[k * count + other]);
      const pivot = eliminate(factor, row);
      if (!(pivot > INDEPENDENT * products[k * count + k])) continue;
      row[kept.length] = Math.sqrt(pivot);
      factor.push(row);
      kept.push(k);
    }
    if (kept.length < count) vectors = selectColumns(vectors, count, kept);
    count = kept.length;
    if (count > 0) vectors = multiply(vectors, invertFactor(factor), count);
  }
  return vectors;
}

/** Turns orthonormal vectors so that a second inner product is diagonal in them too, the least first (Rayleigh-Ritz). */
export function diagonalize(
  vectors: Float32Array,
  products: Float32Array,
): { values: Float32Array; eigenvalues: Float32Array } {
  const count = Math.sqrt(products.length);
  const negated = symmetricEigen(
    products.map((value) => -value),
    count,
  );
  return {
    values: multiply(vectors, negated.vectors, count),
    eigenvalues: Float32Array.from(negated.values, (value) => -value),
  };
}

/** The dot product of each column of one matrix with the same column of another. */
export function columnProducts(a: Float32Array, b: Float32Array, count: number): Float32Array {
  const sums = new Float64Array(count);
  for (let at = 0; at < a.length; at += count)
    for (let k = 0; k < count; k++) sums[k] += a[at + k] * b[at + k];
  return Float32Array.from(sums);
}
