// What holds up a rigid body that a soft one presses on. Without it, a light box under a heavy soft body would seem
// free to go through the floor, and the soft body would sink into the box.
import { Collider, markSupported, pathOf, toLocal, toWorld } from "./collider";
import { Constraints } from "./constraint";
import { addSupport, planeFeature } from "./constraints";
import { Hull } from "./hull";
import { alongSegment, planeWeights } from "./probe";
import { admits, CAPSULE, findLeaf, finishOf, frictionAgainst, leafOf, SOLID, TRIANGLE } from "./shape";
import { add, cross, dot, laneW, length, normalize, scale, splat, sub, vectorAt } from "./simd";

/** Stands the feet of `collider`, which `hull` touches, on the immovable `base`. */
export function supportCollider(
  constraints: Constraints,
  hull: Hull,
  collider: Collider,
  base: Collider,
  timeStep: f32,
): void {
  const own = finishOf(collider.shape, 0);
  const shape = base.shape;
  // The soft body may drive it as far as it goes itself.
  const slack = hull.margin + length(hull.body.move);
  for (let foot = 0; foot < collider.shape.footCount; foot++) {
    const radius = laneW(vectorAt(collider.shape.feet, foot));
    const point = toWorld(collider, vectorAt(collider.shape.feet, foot));
    const reach = radius + slack + length(sub(pathOf(collider, point), pathOf(base, point)));
    const low = sub(toLocal(base, point), splat(reach));
    const high = add(low, splat(2 * reach));
    for (let node = 0; (node = findLeaf(shape, node, low, high)) >= 0; node++) {
      const leaf = leafOf(shape, node);
      const kind = i32(laneW(leaf.a));
      const finish = finishOf(shape, i32(laneW(leaf.c)));
      if (!(kind & (TRIANGLE | CAPSULE)) || !admits(finish, own.membership, own.collideMask)) continue;
      const a = toWorld(base, leaf.a), b = toWorld(base, leaf.b), c = toWorld(base, leaf.c); // prettier-ignore
      let nearest = a;
      let normal: v128;
      if (kind & CAPSULE) {
        nearest = add(a, scale(sub(b, a), alongSegment(point, a, b)));
        normal = normalize(sub(point, nearest));
      } else {
        if (v128.any_true(f32x4.lt(planeWeights(point, a, b, c), splat(-1e-4)))) continue;
        normal = normalize(cross(sub(b, a), sub(c, a)));
        if (dot(sub(collider.center, a), normal) < 0) {
          if (kind & SOLID) continue;
          normal = f32x4.neg(normal);
        }
      }
      const height = dot(sub(point, nearest), normal) - laneW(leaf.b);
      if (height > reach) continue;
      markSupported(collider, timeStep);
      addSupport(
        constraints,
        hull,
        collider,
        base,
        planeFeature(foot, normal) + 524288 * collider.id,
        sub(point, scale(normal, radius)),
        normal,
        // Havok lets bodies rest a little into or above each other.
        Mathf.max(0, height - radius - hull.margin / 2),
        frictionAgainst(finish, own.friction),
      );
    }
  }
}
