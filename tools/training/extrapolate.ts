import type { Vec3 } from "../../plugin/math/vec3.js";

/** Fills `out` with the fields at an offset from a point, to first order. `values` is [point][value, ∂X, ∂Y, ∂Z][field]. */
export function extrapolate(values: Float32Array, point: number, [x, y, z]: Vec3, out: Float32Array): void {
  const count = out.length;
  for (let field = 0, at = 4 * point * count; field < count; field++, at++)
    out[field] =
      values[at] + x * values[at + count] + y * values[at + 2 * count] + z * values[at + 3 * count];
}
