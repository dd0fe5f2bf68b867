// A plane against the curved surface between the samples. A ball with a few hundred flat facets would lose its speed
// in a second, bumping from corner to corner. So each triangle is a quadratic patch, whose height over a plane is
//   Σ b[i] height[i] − 4 Σ b[i] b[i + 1] bulge[i]
// at the barycentric coordinates b, and the lowest point of each patch gets a contact as the samples do.
import { Constraints } from "../constraints/constraint";
import { addFaceContact, planeFeature } from "../constraints/contacts";
import { Collider } from "../dynamics/collider";
import { pointOf } from "../math/blocks";
import { barycentricOf } from "../math/nearest";
import { add, dot, floatAt, intAt, mulAdd, scale, splat, sub, vectorAt } from "../math/simd";
import { CollisionMesh, cornerOf } from "./collision-mesh";
import { combine, unitVector } from "../math/matrix3";

/**
 * Adds the contacts of the patches around a sample that meets the rigid triangle a, b, c: inside those whose lowest
 * corner it is, and on the edges that rise from it. `paths` are the samples' as seen from the collider.
 */
export function collidePatches(
  constraints: Constraints,
  mesh: CollisionMesh,
  collider: Collider,
  paths: usize,
  sample: i32,
  normal: v128,
  a: v128,
  b: v128,
  c: v128,
): void {
  const surface = mesh.surface, size: f32 = 4 * Mathf.abs(mesh.body.settings.scale); // prettier-ignore
  for (let i = intAt(surface.fanStarts, sample), end = intAt(surface.fanStarts, sample + 1); i < end; i++) {
    const triangle = intAt(surface.fans, i), bulges = surface.bulges + 12 * triangle; // prettier-ignore
    if (floatAt(bulges, 0) + floatAt(bulges, 1) + floatAt(bulges, 2) == 0) continue;
    const own = cornerOf(mesh, triangle, 0) == sample ? 0 : cornerOf(mesh, triangle, 1) == sample ? 1 : 2;
    const next = (own + 1) % 3, last = (own + 2) % 3; // prettier-ignore
    const second = cornerOf(mesh, triangle, next), third = cornerOf(mesh, triangle, last); // prettier-ignore
    const p = vectorAt(mesh.positions, sample), q = vectorAt(mesh.positions, second), r = vectorAt(mesh.positions, third); // prettier-ignore
    const origin = add(p, pointOf(paths, sample));
    const alongU = sub(add(q, pointOf(paths, second)), origin), alongV = sub(add(r, pointOf(paths, third)), origin); // prettier-ignore
    const riseU = dot(alongU, normal), riseV = dot(alongV, normal); // prettier-ignore
    if (riseU < 0) continue;

    // With u and v the coordinates of the other two corners, the height's gradient vanishes at:
    const bulgeU = size * floatAt(bulges, own), bulgeV = size * floatAt(bulges, last), bulgeFar = size * floatAt(bulges, next); // prettier-ignore
    const mixed = bulgeU + bulgeV - bulgeFar, determinant = bulgeU * bulgeV * 4 - mixed * mixed; // prettier-ignore
    let u: f32 = (2 * bulgeV * (bulgeU - riseU) - mixed * (bulgeV - riseV)) / determinant;
    let v: f32 = (2 * bulgeU * (bulgeV - riseV) - mixed * (bulgeU - riseU)) / determinant;
    if (!(determinant > 0 && u > 0 && v > 0 && u + v < 1 && riseV >= 0)) {
      if (!(riseU < bulgeU)) continue;
      u = (bulgeU - riseU) / (2 * bulgeU);
      v = 0;
    }
    const lift: f32 = (1 - u - v) * (u * bulgeU + v * bulgeV) + u * v * bulgeFar;
    const reached = mulAdd(alongU, splat(u), mulAdd(alongV, splat(v), origin));
    if (v128.any_true(f32x4.lt(barycentricOf(reached, a, b, c), splat(-1e-4)))) continue;
    const shares = f32x4(1 - u - v, u, v, 0);
    addFaceContact(
      constraints,
      mesh,
      triangle,
      combine(unitVector(own), unitVector(next), unitVector(last), shares),
      collider,
      null,
      planeFeature(0, normal) + ((1 + 3 * triangle + own) << 19) + 4095,
      sub(combine(p, q, r, shares), scale(normal, lift)),
      normal,
      sub(reached, scale(normal, dot(sub(reached, a), normal))),
    );
  }
}
