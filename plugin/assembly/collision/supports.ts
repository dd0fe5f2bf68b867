// What holds up a rigid body that a soft one presses on. Without it, a light box under a heavy soft body would seem
// free to go through the floor, and the soft body would sink into the box.
import { BALLAST, FOOT_OVERHANG, SUPPORT_SLOPE } from "../constants";
import { Collider, markSupported, pathOf, toLocal, toWorld } from "../dynamics/collider";
import { activate, axesAlong, Constraints, openConstraint, SUPPORT } from "../constraints/constraint";
import { transformTransposed } from "../math/matrix3";
import { planeFeature } from "../constraints/contacts";
import { alongSegment, barycentricOf } from "../math/nearest";
import { CollisionMesh } from "./collision-mesh";
import { angularCompliance } from "../dynamics/solver-body";
import {
  admits,
  CAPSULE,
  findLeaf,
  materialOf,
  frictionAgainst,
  leafOf,
  SOLID,
  TRIANGLE,
} from "./rigid-shape";
import {
  add,
  cross,
  dot,
  laneW,
  length,
  normalize,
  scale,
  setVector,
  splat,
  sub,
  vectorAt,
} from "../math/simd";
import { SoftBody } from "../dynamics/soft-body";

/** Keeps `point` of a collider from crossing a plane that is `gap` away and moves by `path`. */
function addSupport(
  constraints: Constraints,
  mesh: CollisionMesh,
  collider: Collider,
  feature: i32,
  point: v128,
  normal: v128,
  gap: f32,
  path: v128,
  friction: f32,
): void {
  // The keys of holds, which are against the ground too, are from small positive numbers.
  const support = openConstraint(constraints, SUPPORT, mesh, constraints.ground, feature | (1 << 30), normal);
  if (!support) return;
  activate(constraints, support);
  support.first = collider;
  support.firstLever = sub(point, collider.center);
  support.offset = sub(f32x4(gap, 0, 0, 0), transformTransposed(axesAlong(support), path));
  support.friction = friction;
}

/** Tests the feet of `stander`, which is one of the two, against the other. */
function standFeet(
  constraints: Constraints,
  mesh: CollisionMesh,
  collider: Collider,
  base: Collider,
  stander: Collider,
): void {
  const ground = stander == collider ? base : collider;
  const own = materialOf(stander.shape, 0);
  const shape = ground.shape;
  // The soft body may drive it as far as it goes itself.
  const slack = mesh.margin + length(mesh.body.deltaPosition);
  for (let foot = 0; foot < stander.shape.footCount; foot++) {
    const radius = laneW(vectorAt(stander.shape.feet, foot));
    const point = toWorld(stander, vectorAt(stander.shape.feet, foot));
    const inset = add(point, scale(sub(stander.center, point), FOOT_OVERHANG));
    const reach = radius + slack + length(sub(pathOf(collider, point), pathOf(base, point)));
    const low = sub(toLocal(ground, point), splat(reach));
    const high = add(low, splat(2 * reach));
    for (let node = 0; (node = findLeaf(shape, node, low, high)) >= 0; node++) {
      const leaf = leafOf(shape, node);
      const kind = i32(laneW(leaf.a));
      const material = materialOf(shape, i32(laneW(leaf.c)));
      if (!(kind & (TRIANGLE | CAPSULE)) || !admits(material, own.membership, own.collideMask)) continue;
      const a = toWorld(ground, leaf.a), b = toWorld(ground, leaf.b), c = toWorld(ground, leaf.c); // prettier-ignore
      let nearest = a;
      let normal: v128;
      if (kind & CAPSULE) {
        const core = add(a, scale(sub(b, a), alongSegment(point, a, b)));
        normal = normalize(sub(point, core));
        nearest = add(core, scale(normal, laneW(leaf.b)));
      } else {
        if (v128.any_true(f32x4.lt(barycentricOf(inset, a, b, c), splat(-1e-4)))) continue;
        normal = normalize(cross(sub(b, a), sub(c, a)));
        if (dot(sub(stander.center, a), normal) < 0) {
          if (kind & SOLID) continue;
          normal = f32x4.neg(normal);
        }
      }
      const height = dot(sub(point, nearest), normal);
      const up = stander == collider ? normal : f32x4.neg(normal);
      if (height > reach || height < -slack) continue;
      if (base.isMovable && -dot(up, normalize(collider.state.gravity)) < SUPPORT_SLOPE) continue;
      markSupported(collider, constraints.context.timeStep);
      const touch = sub(point, scale(normal, radius));
      addSupport(
        constraints,
        mesh,
        collider,
        planeFeature(2 * foot + i32(stander == base), up) + 524288 * (collider.id + 1021 * base.id),
        touch,
        up,
        // Havok lets bodies rest a little into or above each other.
        Mathf.max(0, height - radius - mesh.margin / 2),
        pathOf(base, touch),
        frictionAgainst(material, own.friction),
      );
    }
  }
}

/** Stands `collider`, which `mesh` touches, on `base`, which is taken to go its way regardless. */
export function supportCollider(
  constraints: Constraints,
  mesh: CollisionMesh,
  collider: Collider,
  base: Collider,
): void {
  // A dynamic body that nothing holds up holds up nothing.
  const gravity = base.state.gravity;
  if (base.isMovable && !(dot(base.state.acceleration, gravity) < dot(gravity, gravity) / 2)) return;
  standFeet(constraints, mesh, collider, base, collider);
  standFeet(constraints, mesh, collider, base, base);
}

// Gauss-Seidel passes a force through a light body only a little at a time. So for some rounds a light, supported
// body carries ballast, which resists only its change from the last round and so leaves the solution as it is.

function multiplyCompliances(collider: Collider, factor: f32): void {
  collider.linearCompliance *= factor;
  const turning = angularCompliance(collider);
  for (let axis = 0; axis < 3; axis++) setVector(turning, axis, scale(vectorAt(turning, axis), factor));
}

/** Before the solve. True if the collider needs it under this body. */
export function addBallast(collider: Collider, body: SoftBody): bool {
  collider.ballast = BALLAST * body.settings.mass * collider.state.inverseMass;
  if (!collider.supported || !(collider.ballast > 1)) return false;
  collider.freePosition = collider.deltaPosition;
  collider.freeRotation = collider.deltaRotation;
  collider.positionShift = collider.rotationShift = splat(0);
  multiplyCompliances(collider, 1 / collider.ballast);
  return true;
}

/** Ends a round, and with `isLast` takes the ballast off. The constraints must then be revised. */
export function shiftBallast(collider: Collider, isLast: bool): void {
  const translation = sub(collider.deltaPosition, collider.freePosition), rotation = sub(collider.deltaRotation, collider.freeRotation); // prettier-ignore
  const ofForces = isLast ? collider.ballast : f32(1);
  const ofShift = isLast ? f32(0) : f32(1) - f32(1) / collider.ballast;
  const moved = scale(sub(translation, collider.positionShift), ofForces), turned = scale(sub(rotation, collider.rotationShift), ofForces); // prettier-ignore
  collider.positionShift = scale(translation, ofShift);
  collider.rotationShift = scale(rotation, ofShift);
  collider.deltaPosition = add(collider.freePosition, add(moved, collider.positionShift));
  collider.deltaRotation = add(collider.freeRotation, add(turned, collider.rotationShift));
  multiplyCompliances(collider, ofForces);
  collider.revision = 1;
}
