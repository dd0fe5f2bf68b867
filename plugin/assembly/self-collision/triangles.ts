// A contact surface's triangles, for positions in asset space that are one v128 a sample.
import { ContactSurface } from "../collision/collision-shape";
import { combine } from "../math/matrix3";
import { barycentricOf, clampToEdge } from "../math/nearest";
import { cross, intAt, splat, sub, vectorAt } from "../math/simd";

// @inline
export function sampleAt(surface: ContactSurface, triangle: i32, corner: i32): i32 {
  return intAt(surface.triangles, 3 * triangle + corner);
}

// @inline
export function cornerAt(surface: ContactSurface, positions: usize, triangle: i32, corner: i32): v128 {
  return vectorAt(positions, sampleAt(surface, triangle, corner));
}

export function hasCorner(surface: ContactSurface, triangle: i32, sample: i32): bool {
  return (
    sampleAt(surface, triangle, 0) == sample ||
    sampleAt(surface, triangle, 1) == sample ||
    sampleAt(surface, triangle, 2) == sample
  );
}

/** Outward, and twice the triangle's area long. */
// @inline
export function areaOf(surface: ContactSurface, positions: usize, triangle: i32): v128 {
  const a = cornerAt(surface, positions, triangle, 0);
  return cross(
    sub(cornerAt(surface, positions, triangle, 1), a),
    sub(cornerAt(surface, positions, triangle, 2), a),
  );
}

/** The barycentric coordinates of the triangle's point that is nearest to a sample. */
export function nearestIn(surface: ContactSurface, positions: usize, triangle: i32, sample: i32): v128 {
  const a = cornerAt(surface, positions, triangle, 0), b = cornerAt(surface, positions, triangle, 1); // prettier-ignore
  const c = cornerAt(surface, positions, triangle, 2), point = vectorAt(positions, sample); // prettier-ignore
  const barycentric = barycentricOf(point, a, b, c);
  return v128.any_true(f32x4.lt(barycentric, splat(0)))
    ? clampToEdge(point, a, b, c, barycentric)
    : barycentric;
}

/** From a point of a triangle to a sample. */
export function separation(
  surface: ContactSurface,
  positions: usize,
  triangle: i32,
  barycentric: v128,
  sample: i32,
): v128 {
  const a = cornerAt(surface, positions, triangle, 0), b = cornerAt(surface, positions, triangle, 1); // prettier-ignore
  return sub(
    vectorAt(positions, sample),
    combine(a, b, cornerAt(surface, positions, triangle, 2), barycentric),
  );
}
