import { specificModuli } from "../../asset/material.js";
import type { Material } from "../../asset/types.js";
import { multiply } from "../math/dense.js";
import { derivativeAt, MODE_FLOATS } from "./basis.js";

/**
 * Seven numbers for each point and mode, [point][7][mode], whose squares sum to twice the weighted energy at rest per
 * unit mass, 2 μ |dev ε|² + κ (tr ε)². `values` is [point][MODE_FLOATS][mode].
 */
export function energyRoots(
  values: Float32Array,
  weights: ArrayLike<number>,
  material: Material,
): Float32Array {
  const { mu, lambda } = specificModuli(material);
  const size = values.length / (MODE_FLOATS * weights.length);
  const roots = new Float32Array(7 * weights.length * size);
  for (let point = 0; point < weights.length; point++) {
    const shear = Math.sqrt(weights[point] * mu);
    const bulk = Math.sqrt(weights[point] * (lambda + (2 * mu) / 3));
    for (let mode = 0; mode < size; mode++) {
      const [from, to] = [MODE_FLOATS * point * size + mode, 7 * point * size + mode];
      let trace = 0;
      for (let i = 0; i < 3; i++) trace += values[from + derivativeAt(i, i) * size];
      for (let i = 0; i < 3; i++) {
        const j = (i + 1) % 3;
        roots[to + i * size] = Math.SQRT2 * shear * (values[from + derivativeAt(i, i) * size] - trace / 3);
        roots[to + (3 + i) * size] =
          shear * (values[from + derivativeAt(i, j) * size] + values[from + derivativeAt(j, i) * size]);
      }
      roots[to + 6 * size] = bulk * trace;
    }
  }
  return roots;
}

/** The weighted sum over the points of the rest stiffness per unit mass, between each two modes. */
export function restStiffness(
  values: Float32Array,
  weights: ArrayLike<number>,
  material: Material,
): Float32Array {
  const roots = energyRoots(values, weights, material);
  return multiply(roots, roots, 7 * weights.length, true);
}
