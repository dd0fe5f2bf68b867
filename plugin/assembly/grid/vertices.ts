// From decoded kinematics to a render mesh's vertices.
import { gradientOf, kinematicsAt } from "../decoder/decoder";
import { transform, transformNormal } from "../math/matrix3";
import { normalize } from "../math/simd";

/** Stores three floats. */
// @inline
export function storePacked(array: usize, index: i32, value: v128): void {
  v128.store64_lane(array + index * 12, value, 0);
  v128.store32_lane(array + index * 12 + 8, value, 2);
}

/** `rest` and `out` both hold all positions, all normals and perhaps all tangents, xyz-packed. */
export function deformVertices(
  kinematics: usize,
  count: i32,
  hasTangents: bool,
  rest: usize,
  out: usize,
): void {
  for (let i = 0; i < count; i++) {
    const point = kinematicsAt(kinematics, i);
    storePacked(out, i, point.position);
    const normal = count + i;
    storePacked(out, normal, normalize(transformNormal(gradientOf(point), v128.load(rest + normal * 12))));
    const tangent = normal + count;
    if (hasTangents)
      storePacked(out, tangent, normalize(transform(gradientOf(point), v128.load(rest + tangent * 12))));
  }
}
