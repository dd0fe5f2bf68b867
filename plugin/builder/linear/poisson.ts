// Finds the field on the nodes whose gradient is nearest to one given at the particles, weighted by their stiffness.
import { SkylineCholesky } from "../math/skyline.js";
import { MODE_FLOATS } from "../reduction/basis.js";
import type { LinearModel } from "./linear-model.js";

/** Beside the error of the gradient, over a cell squared: the weight of the field's own size, which holds a free body. */
const ANCHORING = 1e-5;
/** Only enough to settle nodes that hardly any particle reads. */
const SLIGHT_SMOOTHING = 0.01;

/** `smoothing` is the weight of the field's roughness, in the same terms. Dispose of the result. */
export function factorPoisson({ body, matrices }: LinearModel, smoothing: number): SkylineCholesky {
  const { laplacian, damping, mass } = matrices;
  const { cellSize, timeStep } = body.grid;
  const values = laplacian.values.map(
    (value, i) =>
      value + (smoothing * timeStep * damping.values[i] + ANCHORING * mass.values[i]) / cellSize ** 2,
  );
  return new SkylineCholesky({ ...laplacian, values });
}

/** The rate at which the grid's transfers damp each of some modes of unit mass, given at all particles. */
export function dampingsOf(model: LinearModel, values: Float32Array, size: number): Float32Array {
  const { body, grid, matrices } = model;
  const particles = body.positions.length / 3;
  const length = MODE_FLOATS * size;
  const weighted = new Float32Array(values.length);
  for (let point = 0; point < particles; point++) {
    const weight = (body.stiffness?.[point] ?? 1) / particles;
    for (let at = point * length + 3 * size; at < (point + 1) * length; at++)
      weighted[at] = weight * values[at];
  }
  const factor = factorPoisson(model, SLIGHT_SMOOTHING);
  const fields = factor.solve(grid.spread(weighted));
  factor.dispose();
  return model.squares(matrices.damping, fields).map((rate) => Math.max(rate, 0));
}
