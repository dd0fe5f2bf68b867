import { firstPiolaStress } from "../../assembly/material";
import { add, mulAdd, setVector, splat, vectorAt } from "../../assembly/math/simd";

const gradient = memory.data(9 * 16, 16);
const stress = memory.data(9 * 16, 16);

/**
 * Replaces displacement gradients by their first Piola-Kirchhoff stresses. They are indexed [point][3 i + j][state],
 * and `states` is a multiple of four.
 */
export function gradientsToStresses(matrices: usize, points: i32, states: i32, mu: f32, lambda: f32): void {
  const vectors = states >> 2;
  for (let point = 0; point < points; point++, matrices += 36 * states) {
    for (let state = 0; state < vectors; state++) {
      for (let i = 0; i < 9; i++)
        setVector(gradient, i, add(vectorAt(matrices, i * vectors + state), splat(f32(i % 4 == 0))));
      firstPiolaStress(gradient, splat(mu), splat(lambda), stress);
      for (let i = 0; i < 9; i++) setVector(matrices, i * vectors + state, vectorAt(stress, i));
    }
  }
}

/** Adds the products of two arrays into `slots` sums, going round and round them. Both lengths are multiples of four. */
export function foldProducts(a: usize, b: usize, length: i32, sums: usize, slots: i32): void {
  for (let i = 0, slot = 0; i < length >> 2; i++, slot++) {
    if (slot == slots >> 2) slot = 0;
    setVector(sums, slot, mulAdd(vectorAt(a, i), vectorAt(b, i), vectorAt(sums, slot)));
  }
}
