// Weighted least squares from material points to latent coordinates.
import { dot, floatAt, laneW, mulAdd, setFloat, setVector, splat, vectorAt } from "../math/simd";

/** Added to the diagonal, relative to its mean, so that a direction the samples cannot see comes to rest. */
// @shared
export const REGULARIZATION: f64 = 1e-5;

// @inline
function at(system: usize, size: i32, row: i32, column: i32): usize {
  return system + ((row * size + column) << 3);
}

/**
 * Solves (Σ w JᵀJ) x = Σ Jᵀ b by Cholesky's method. Each point has `size` columns in `jacobians` and one v128 in
 * `rows`: b, then w. `system` has room for size + 1 rows of `size` doubles; the last is the right-hand side.
 */
export function project(
  jacobians: usize,
  rows: usize,
  count: i32,
  size: i32,
  system: usize,
  solution: usize,
): void {
  memory.fill(system, 0, (size + 1) * size * 8);
  for (let point = 0; point < count; point++) {
    const columns = jacobians + point * size * 16;
    const row = vectorAt(rows, point);
    for (let i = 0; i <= size; i++) {
      const left = i < size ? f32x4.mul(vectorAt(columns, i), f32x4.splat(laneW(row))) : row;
      for (let j = 0; j <= i && j < size; j++) {
        store<f64>(
          at(system, size, i, j),
          load<f64>(at(system, size, i, j)) + dot(left, vectorAt(columns, j)),
        );
      }
    }
  }

  let trace: f64 = 0;
  for (let i = 0; i < size; i++) trace += load<f64>(at(system, size, i, i));
  const shift = (REGULARIZATION * trace) / size + 1e-30;
  // Carrying the factorisation on through the last row is the forward substitution.
  for (let i = 0; i <= size; i++) {
    for (let j = 0; j <= i && j < size; j++) {
      let sum = load<f64>(at(system, size, i, j));
      for (let k = 0; k < j; k++)
        sum -= load<f64>(at(system, size, i, k)) * load<f64>(at(system, size, j, k));
      const value = i == j ? Math.sqrt(Math.max(sum, 0) + shift) : sum / load<f64>(at(system, size, j, j));
      store<f64>(at(system, size, i, j), value);
    }
  }
  for (let i = size - 1; i >= 0; i--) {
    let sum = load<f64>(at(system, size, size, i));
    for (let k = i + 1; k < size; k++)
      sum -= load<f64>(at(system, size, k, i)) * load<f64>(at(system, size, size, k));
    sum /= load<f64>(at(system, size, i, i));
    store<f64>(at(system, size, size, i), sum);
    setFloat(solution, i, f32(sum));
  }
}

/** Writes J · `rate` for each point, one v128 each. */
export function applyJacobians(jacobians: usize, count: i32, size: i32, rate: usize, out: usize): void {
  for (let point = 0; point < count; point++) {
    let sum = splat(0);
    for (let k = 0; k < size; k++)
      sum = mulAdd(vectorAt(jacobians, point * size + k), splat(floatAt(rate, k)), sum);
    setVector(out, point, sum);
  }
}
