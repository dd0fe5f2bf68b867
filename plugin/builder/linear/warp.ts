// Rotation-strain warping (Huang, Tong, Zhou, Bao and Desbrun, 2011). A linear motion stretches whatever it turns.
// Split its gradient H into a strain ε and a rotation vector ω; the warped motion is the one whose gradient is nearest
// to exp(ω) (I + ε) − I, which takes one Poisson solve an axis.
import { range } from "../../math/random.js";
import { addScaled, selectColumns } from "../math/dense.js";
import { factorPoisson } from "./poisson.js";
import { MODE_FLOATS } from "../reduction/basis.js";
import type { LinearModel } from "./linear-model.js";
import { builderKernels } from "../kernels.js";
import { Arena } from "../../wasm/memory.js";

/** Fields that are warped together. A multiple of four. */
const BATCH = 16;
/** The weight of roughness beside the error of the gradient. */
const SMOOTHING = 1;

/** Warps linear motions in place. */
export function warp(model: LinearModel, fields: Float32Array): Float32Array {
  const { body, grid } = model;
  const factor = factorPoisson(model, SMOOTHING);
  const kernels = builderKernels();
  const arena = new Arena(kernels);
  const particles = body.positions.length / 3;
  const weights = arena.copy(range(particles).map((i) => (body.stiffness?.[i] ?? 1) / particles));
  const records = arena.allocate(particles * MODE_FLOATS * BATCH);
  const count = fields.length / grid.rows;
  const forces = new Float32Array(fields.length);
  for (let first = 0; first < count; first += BATCH) {
    // The last field fills up the last batch.
    const sampled = grid.sample(
      selectColumns(
        fields,
        count,
        range(BATCH).map((i) => Math.min(first + i, count - 1)),
      ),
    );
    kernels.write(records, sampled);
    kernels.call.warpGradients(records, weights, particles, BATCH);
    sampled.set(kernels.view(records, sampled.length));
    const spread = grid.spread(sampled);
    for (let row = 0; row < grid.rows; row++)
      forces.set(
        spread.subarray(row * BATCH, row * BATCH + Math.min(BATCH, count - first)),
        row * count + first,
      );
  }
  addScaled(fields, factor.solve(forces));
  arena.dispose();
  factor.dispose();
  return fields;
}
