// A smaller basis from within a larger one.
//
// Principal components show the snapshots best, but they mix the body's natural vibrations, and so ring at slightly
// wrong frequencies. A compact body moves almost linearly, and does better with the vibrations themselves. The larger
// basis has those nearly right, so this keeps the ones that the snapshots excite most, as they are.
import { range } from "../../plugin/math/random.js";
import { dotArrays, multiply, orthonormalizeRows, transpose } from "../../plugin/builder/math/dense.js";
import { symmetricEigen } from "../../plugin/builder/math/eigen.js";
import { type Basis, snapshotWeight } from "../../plugin/builder/reduction/basis.js";

/** The share of the modes that are natural vibrations. The others are the principal components of what those leave. */
const VIBRATIONS = 0.85;

/** `weights` are the snapshots' own. */
export function condense(larger: Basis, weights: number[], size: number): Basis {
  const count = larger.size;
  const weighted = larger.coordinates.slice();
  weights.forEach((weight, snapshot) => {
    const row = weighted.subarray(snapshot * count, (snapshot + 1) * count);
    const factor = weight * snapshotWeight(dotArrays(row, row));
    row.forEach((value, k) => (row[k] = factor * value));
  });
  const covariance = multiply(weighted, weighted, weights.length, true);
  const kept = range(count)
    .sort((a, b) => covariance[b * (count + 1)] - covariance[a * (count + 1)])
    .slice(0, Math.round(VIBRATIONS * size));
  const isKept = (k: number): boolean => kept.includes(k);
  const { vectors } = symmetricEigen(
    covariance.map((value, i) => (isKept(i % count) || isKept(Math.floor(i / count)) ? 0 : value)),
    count,
  );
  const rows = new Float32Array(size * count).map((_, i) => {
    const [row, k] = [Math.floor(i / count), i % count];
    return row < kept.length ? Number(k === kept[row]) : vectors[k * count + row - kept.length];
  });
  orthonormalizeRows(rows, size);

  // The larger basis has unit masses and a diagonal stiffness. The negative puts the softest mode first.
  const columns = transpose(rows, size);
  const forces = columns.map((value, i) => -value * larger.eigenvalues[Math.floor(i / size)]);
  const stiffness = symmetricEigen(multiply(columns, forces, count, true), size);
  const mixing = multiply(columns, stiffness.vectors, size);
  return {
    size,
    values: multiply(larger.values, mixing, count),
    eigenvalues: Float32Array.from(stiffness.values, (value) => -value),
    coordinates: multiply(larger.coordinates, mixing, count),
  };
}
