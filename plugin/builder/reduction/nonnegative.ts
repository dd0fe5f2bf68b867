import { range } from "../../math/random.js";
import { eliminate, type LowerTriangle, substituteBack, substituteForward } from "../math/cholesky.js";
import { dotArrays } from "../math/dense.js";
import { builderKernels } from "../kernels.js";
import { Arena, roundUp } from "../../wasm/memory.js";

/** Columns are compared with this many likely choices at once, as one pass over the data is what takes the time. */
const LOOKAHEAD = 8;
const RIDGE = 1e-6;

/**
 * Greedy non-negative least squares: at most `limit` of the `columns`, with positive weights, whose weighted sum is
 * near `target`. Each round adds the column most like the residual, refits, and drops any that turn negative.
 */
export function fitNonnegative(
  columns: Float32Array[],
  target: Float32Array,
  limit: number,
): { chosen: number[]; weights: number[] } {
  const { length } = target;
  const norms = columns.map((column) => Math.sqrt(dotArrays(column, column)) || 1);
  const withTarget = columns.map((column, i) => dotArrays(column, target) / norms[i]);
  const kernels = builderKernels();
  const arena = new Arena(kernels);
  const height = roundUp(columns.length, 4);
  const [all, block, products] = [height * length, length * LOOKAHEAD, height * LOOKAHEAD].map((size) =>
    arena.allocate(size),
  );
  columns.forEach((column, i) => kernels.write(all + 4 * i * length, column));

  // Of some columns, their cosines with all columns. The residual's then follow without touching the data.
  const cosines: Float32Array[] = [];
  const findCosines = (indices: number[]): void => {
    const [picked, found] = [
      kernels.view(block, length * LOOKAHEAD),
      kernels.view(products, height * LOOKAHEAD),
    ];
    indices.forEach((index, j) =>
      columns[index].forEach((value, k) => (picked[k * LOOKAHEAD + j] = value / norms[index])),
    );
    kernels.call.multiply(all, length, 1, block, products, height, length, LOOKAHEAD, false);
    indices.forEach(
      (index, j) =>
        (cosines[index] = new Float32Array(columns.length).map(
          (_, i) => found[i * LOOKAHEAD + j] / norms[i],
        )),
    );
  };

  // The Cholesky factor of the chosen columns' cosines grows by a row for each, so that a round costs no decomposition.
  const chosen: number[] = [];
  const factor: LowerTriangle = [];
  const choose = (index: number): void => {
    chosen.push(index);
    const row = Float64Array.from(chosen, (other) => cosines[index][other]);
    row[factor.length] = Math.sqrt(Math.max(eliminate(factor, row), 0) + RIDGE);
    factor.push(row);
  };

  const untried = new Set(range(columns.length));
  let weights: Float64Array = new Float64Array(0);
  for (let round = 0; chosen.length < limit && round < 2 * limit && untried.size > 0; round++) {
    const likeness = Float64Array.from(withTarget);
    chosen.forEach((index, j) => {
      const [row, weight] = [cosines[index], weights[j]];
      for (let i = 0; i < row.length; i++) likeness[i] -= weight * row[i];
    });
    let best = -1;
    for (const index of untried) if (likeness[index] > (best < 0 ? 0 : likeness[best])) best = index;
    if (best < 0) break;
    if (!cosines[best]) {
      const unknown = [...untried].filter((index) => !cosines[index]);
      findCosines(unknown.sort((a, b) => likeness[b] - likeness[a]).slice(0, LOOKAHEAD));
    }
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
  arena.dispose();
  return { chosen, weights: Array.from(weights, (weight, j) => weight / norms[chosen[j]]) };
}
