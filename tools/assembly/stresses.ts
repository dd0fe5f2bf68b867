import { firstPiolaStress } from "../../plugin/assembly/material";
import { gatherMatrices, transpose4 } from "../../plugin/assembly/math/matrix3";
import { setVector, vectorAt } from "../../plugin/assembly/math/simd";

const gradient = memory.data(10 * 16, 16);
const stress = memory.data(9 * 16, 16);
const column = memory.data(4 * 16, 16);

/** Like `kirchhoffStresses`, for the first Piola-Kirchhoff stress. */
export function piolaStresses(gradients: usize, stride: usize, mu: v128, lambda: v128, out: usize): void {
  gatherMatrices(gradients, stride, gradient);
  firstPiolaStress(gradient, mu, lambda, stress);
  for (let j = 0; j < 3; j++) {
    for (let i = 0; i < 3; i++) setVector(column, i, vectorAt(stress, 3 * j + i));
    transpose4(column, 16, out + j * 16, 48);
  }
}
