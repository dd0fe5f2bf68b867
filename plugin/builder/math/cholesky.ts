// Dense Cholesky factors A = L Lᵀ in double precision. Row i of L has i + 1 numbers.

export type LowerTriangle = Float64Array[];

/** Solves L y = b in place, for as many numbers as L has rows. */
export function substituteForward(rows: LowerTriangle, values: Float64Array): Float64Array {
  for (let i = 0; i < rows.length; i++) {
    const row = rows[i];
    let sum = values[i];
    for (let j = 0; j < i; j++) sum -= row[j] * values[j];
    values[i] = sum / row[i];
  }
  return values;
}

/** Solves Lᵀ x = y in place. */
export function substituteBack(rows: LowerTriangle, values: Float64Array): Float64Array {
  for (let i = rows.length - 1; i >= 0; i--) {
    const row = rows[i];
    const value = (values[i] /= row[i]);
    for (let j = 0; j < i; j++) values[j] -= row[j] * value;
  }
  return values;
}

/**
 * Turns a row of A, up to its diagonal, into the next row of L. Returns the pivot, whose root belongs on the
 * diagonal: the part of that entry which the earlier rows do not explain.
 */
export function eliminate(rows: LowerTriangle, row: Float64Array): number {
  substituteForward(rows, row);
  let pivot = row[rows.length];
  for (let j = 0; j < rows.length; j++) pivot -= row[j] * row[j];
  return pivot;
}

/** Rounding in single precision can leave a pivot at or below zero. It is then this share of its diagonal entry. */
const LEAST_PIVOT = 1e-7;

/** The factor of a row-major matrix, of which only the lower triangle is read. */
export function factorize(matrix: ArrayLike<number>, size: number): LowerTriangle {
  const rows: LowerTriangle = [];
  for (let i = 0; i < size; i++) {
    const row = new Float64Array(i + 1);
    for (let j = 0; j <= i; j++) row[j] = matrix[i * size + j];
    row[i] = Math.sqrt(Math.max(eliminate(rows, row), LEAST_PIVOT * row[i]));
    rows.push(row);
  }
  return rows;
}

/** L⁻ᵀ, row-major. If A holds the products of some vectors, its columns mix them into orthonormal ones. */
export function invertFactor(rows: LowerTriangle): Float32Array {
  const size = rows.length;
  const inverse = new Float32Array(size * size);
  for (let k = 0; k < size; k++) {
    const column = substituteBack(rows.slice(0, k + 1), new Float64Array(k + 1).fill(1, k));
    for (let i = 0; i <= k; i++) inverse[i * size + k] = column[i];
  }
  return inverse;
}
