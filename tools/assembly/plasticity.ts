// The full-order model's stresses for a material that yields. It shares the runtime's flow rule.
import { entry } from "../../plugin/assembly/material";
import { gatherMatrices, transpose4 } from "../../plugin/assembly/math/matrix3";
import { mulAdd, setVector, splat } from "../../plugin/assembly/math/simd";
import { plasticStress, recover, returnToYield } from "../../plugin/assembly/plasticity/flow-rule";

// @shared
@unmanaged
export class Plasticity {
  yieldStrain: f32;
  hardening: f32;
  /** The share of the plastic strain that outlasts a step. */
  kept: f32;
  /** The particles' plastic state, with room up to a multiple of four in each array. */
  state: usize;
}

const transposed = memory.data(10 * 16, 16);
const gradient = memory.data(9 * 16, 16);
const stress = memory.data(9 * 16, 16);
const column = memory.data(4 * 16, 16);

/** Like `piolaStresses`, or else `kirchhoffStresses`, for four particles that first flow as far as they must. */
export function flowingStresses(
  gradients: usize,
  stride: usize,
  state: usize,
  kept: f32,
  mu: v128,
  lambda: v128,
  isPiola: bool,
  out: usize,
): void {
  gatherMatrices(gradients, stride, transposed);
  for (let i = 0; i < 9; i++) setVector(gradient, i, entry(transposed, i, i / 3));
  if (kept < 1) recover(state, kept);
  returnToYield(gradient, state);
  plasticStress(gradient, state, mu, lambda, stress, false);
  for (let j = 0; j < 3; j++) {
    for (let i = 0; i < 3; i++) {
      let sum = isPiola ? entry(stress, i, j) : splat(0);
      for (let k = 0; k < 3 && !isPiola; k++) sum = mulAdd(entry(stress, i, k), entry(gradient, j, k), sum);
      setVector(column, i, sum);
    }
    transpose4(column, 16, out + j * 16, 48);
  }
}
