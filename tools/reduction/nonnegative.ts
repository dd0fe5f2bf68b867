import { range } from "../../plugin/math/random.js";
import { dotArrays, solvePositiveDefinite } from "../math/dense.js";

/**
 * Greedy non-negative least squares: at most `limit` of the `columns`, with positive weights, whose weighted sum is
 * near `target`. Each round adds the column most like the residual, refits, and drops any that turn negative.
 */
export function selectColumns(
  columns: Float32Array[],
  target: Float32Array,
  limit: number,
): { chosen: number[]; weights: number[] } {
  const norms = columns.map((column) => Math.sqrt(dotArrays(column, column)) || 1);
  const withTarget = columns.map((column, i) => dotArrays(column, target) / norms[i]);
  // Of each chosen column, its cosines with all columns. The residual's then follow without touching the data.
  const cosines = new Map<number, Float64Array>();
  let chosen: number[] = [];
  let weights: number[] = [];
  while (chosen.length < limit && cosines.size < Math.min(2 * limit, columns.length)) {
    const likeness = Float64Array.from(withTarget);
    chosen.forEach((index, j) =>
      cosines.get(index)?.forEach((cosine, i) => (likeness[i] -= weights[j] * cosine)),
    );
    const best = range(columns.length)
      .filter((i) => !cosines.has(i))
      .reduce((a, b) => (likeness[b] > likeness[a] ? b : a));
    if (!(likeness[best] > 0)) break;
    cosines.set(
      best,
      Float64Array.from(columns, (column, i) => dotArrays(column, columns[best]) / (norms[i] * norms[best])),
    );
    chosen.push(best);
    for (;;) {
      const normal = chosen.flatMap((a) =>
        chosen.map((b) => (cosines.get(a)?.[b] ?? 0) + (a === b ? 1e-7 : 0)),
      );
      weights = solvePositiveDefinite(
        normal,
        chosen.map((index) => withTarget[index]),
        chosen.length,
      );
      const least = Math.min(...weights);
      if (least > 0) break;
      chosen = chosen.filter((_, j) => weights[j] !== least);
    }
  }
  return { chosen, weights: weights.map((weight, j) => weight / norms[chosen[j]]) };
}
