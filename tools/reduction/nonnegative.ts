import { range } from "../../plugin/math/random.js";
import { dotArrays, multiply, transpose } from "../math/dense.js";

/** Columns are compared with this many likely choices at once, as one pass over the data is what takes the time. */
const LOOKAHEAD = 16;
const RIDGE = 1e-6;

/** Solves L y = b in place. Row i of L has i + 1 numbers. */
function substituteForward(rows: Float64Array[], values: Float64Array): Float64Array {
  rows.forEach((row, i) => {
    let sum = values[i];
    for (let j = 0; j < i; j++) sum -= row[j] * values[j];
    values[i] = sum / row[i];
  });
  return values;
}

/** Solves Lᵀ x = y in place. */
function substituteBack(rows: Float64Array[], values: Float64Array): Float64Array {
  for (let i = rows.length - 1; i >= 0; i--) {
    const row = rows[i];
    values[i] /= row[i];
    for (let j = 0; j < i; j++) values[j] -= row[j] * values[i];
  }
  return values;
}

/**
 * Greedy non-negative least squares: at most `limit` of the `columns`, with positive weights, whose weighted sum is
 * near `target`. Each round adds the column most like the residual, refits, and drops any that turn negative.
 */
export function selectColumns(
  columns: Float32Array[],
  target: Float32Array,
  limit: number,
): { chosen: number[]; weights: number[] } {
  const { length } = target;
  const norms = columns.map((column) => Math.sqrt(dotArrays(column, column)) || 1);
  const units = new Float32Array(columns.length * length);
  columns.forEach((column, i) => {
    for (let k = 0; k < length; k++) units[i * length + k] = column[k] / norms[i];
  });
  const withTarget = columns.map((column, i) => dotArrays(column, target) / norms[i]);

  // Of some columns, their cosines with all columns. The residual's then follow without touching the data.
  const cosines: Float32Array[] = [];
  const findCosines = (indices: number[]): void => {
    const block = new Float32Array(indices.length * length);
    indices.forEach((index, j) =>
      block.set(units.subarray(index * length, (index + 1) * length), j * length),
    );
    const found = transpose(multiply(units, transpose(block, indices.length), length), columns.length);
    indices.forEach(
      (index, j) => (cosines[index] = found.subarray(j * columns.length, (j + 1) * columns.length)),
    );
  };

  // The Cholesky factor of the chosen columns' cosines grows by a row for each, so that a round costs no decomposition.
  const chosen: number[] = [];
  const factor: Float64Array[] = [];
  const choose = (index: number): void => {
    chosen.push(index);
    const row = substituteForward(
      factor,
      Float64Array.from(chosen, (other) => cosines[index][other]),
    );
    const last = factor.length;
    const explained = row.subarray(0, last).reduce((sum, value) => sum + value * value, 0);
    row[last] = Math.sqrt(Math.max(row[last] - explained, 0) + RIDGE);
    factor.push(row);
  };

  const untried = new Set(range(columns.length));
  let weights: Float64Array = new Float64Array(0);
  for (let round = 0; chosen.length < limit && round < 2 * limit && untried.size > 0; round++) {
    const likeness = Float64Array.from(withTarget);
    chosen.forEach((index, j) => {
      const row = cosines[index];
      for (let i = 0; i < row.length; i++) likeness[i] -= weights[j] * row[i];
    });
    const ranked = [...untried].sort((a, b) => likeness[b] - likeness[a]);
    const [best] = ranked;
    if (!(likeness[best] > 0)) break;
    if (!cosines[best]) findCosines(ranked.filter((index) => !cosines[index]).slice(0, LOOKAHEAD));
    untried.delete(best);
    choose(best);
    for (;;) {
      const overlaps = Float64Array.from(chosen, (index) => withTarget[index]);
      weights = substituteBack(factor, substituteForward(factor, overlaps));
      const least = Math.min(...weights);
      if (!(least <= 0)) break;
      factor.length = weights.indexOf(least);
      chosen.splice(factor.length).slice(1).forEach(choose);
    }
  }
  return { chosen, weights: Array.from(weights, (weight, j) => weight / norms[chosen[j]]) };
}
